// What `instanceToPlain` does, for declared properties only. Transforms, getters and `@Type` functions get the real
// values. The real one would first follow every undeclared relation, call every function that it met there, and write
// discriminators into the application's objects.
import { propertiesOf, type Property, propertyOf } from "../../../schema/dto/properties.js";
import { declaredKeys, throughToJson, travels } from "../../../schema/exposure.js";
import {
  classOf,
  type Instance,
  isAnyDate,
  isBytes,
  isDate,
  isError,
  isKeyed,
  isMap,
  isObject,
  isSet,
  isThenable,
  kindOf,
} from "../../../schema/kinds.js";
import { memoize } from "../../../schema/memoize.js";
import type { Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, type Side } from "../../../schema/side.js";
import { jsonList, jsonMember, jsonObject, numberText, type Write } from "../write-scalars.js";
import { fitsForm, scalarConversion, subtypeOf, typeFor } from "./form.js";

const isInstanceOf = (own: Class | undefined, type: Class) => own === type || own?.prototype instanceof type;

/** An object as if it were of a class, whose getters and methods can then run on it. */
const viewAs = (type: Class, value: Instance) =>
  new Proxy(value, {
    get: (_, key, view): unknown => (key in value ? value[key as string] : Reflect.get(type.prototype, key, view)),
  });

/**
 * A declared class's properties for an instance of another class, less what that one excludes. Unless a `@Type` named
 * the class, NestJS goes by the instance's own, so its transforms, which may mask a secret, run too.
 */
const propertiesFor = memoizeBySide((type, side) =>
  memoize((own: Class) => {
    const visible = propertiesOf(type, side).filter(({ key }) => travels(own, key, side.direction));
    const withOwnTransforms = visible.map((property): Property => {
      const { transform, exposed } = propertyOf(own, property.key, side);
      const replaces = transform && (isInstanceOf(own, type) || !property.transform);
      return { ...property, exposed: exposed || property.exposed, ...(replaces && { transform, form: undefined }) };
    });
    return { visible, withOwnTransforms };
  }),
);

/** Where one object's properties are read from. */
interface Source {
  type: Class;
  /** The object, with the declared class's getters and methods. */
  view: Instance;
  /** What transforms are given. */
  holder: Instance;
  /** The object's own keys, or those of its `toJSON`. */
  listed: Instance;
}

/** One DTO on its way out. */
class DtoWriting {
  /** An object may stand inside itself as another class, which shows less of it. */
  private readonly open = new Map<Class | undefined, Set<unknown>>();

  constructor(
    private readonly side: Side,
    private readonly report: Report,
  ) {}

  value(value: unknown, type: Class | undefined, property?: Property): string {
    const { report } = this;
    if (value === null) return "null";
    if (Array.isArray(value))
      return this.inside(value, type, () => jsonList(report.map(value, (item) => this.value(item, type, property))));
    const convert = this.side.onServer && value !== undefined && scalarConversion(type);
    const converted = convert ? convert(value) : value;
    if (typeof converted === "string" || typeof converted === "boolean") return JSON.stringify(converted);
    if (Number.isFinite(converted)) return numberText(converted as number);
    if (isDate(converted)) return `"${converted.toISOString()}"`;
    if (!isObject(converted) || isAnyDate(converted)) return report.expected("a JSON value or a date", converted);
    if (isBytes(converted) || isMap(converted) || isSet(converted))
      return report.refuse(`a DTO cannot hold ${kindOf(converted)}. Use a @field model, or a @Transform`);
    if (isThenable(converted)) return report.refuse("it is a promise. Load the value first");
    if (!property?.subtypes.length) return this.object(converted, type, property);
    const subtype = subtypeOf(converted, property.subtypes, report);
    return subtype ? this.object(converted, subtype.type, property, subtype.tag) : "null";
  }

  private inside(value: object, type: Class | undefined, write: () => string): string {
    const open = this.open.get(type) ?? new Set();
    if (open.has(value)) return this.report.refuse("it holds itself, and a cycle cannot be sent");
    this.open.set(type, open.add(value));
    const json = write();
    open.delete(value);
    return json;
  }

  /** `named` is the class that the schema gives, or the `@Type` of `property`. */
  object(value: Instance, named: Class | undefined, property?: Property, tag?: DtoNode["tag"]): string {
    const own = classOf(value);
    // A function that chooses the class was written for the server's view of the data.
    const order = property?.choose && !this.side.onServer ? [own, named] : [named, own];
    const type = tag ? named : order.find((one) => one && declaredKeys(one).length);
    return this.inside(value, type, () => {
      if (!type) return this.undeclared(value, named);
      const members = this.declared(value, type, !property || type !== named, tag?.property);
      return jsonObject(tag ? [jsonMember(tag.property, JSON.stringify(tag.name)), ...members] : members);
    });
  }

  private undeclared(value: Instance, named: Class | undefined): string {
    const { report, side } = this;
    const plain = throughToJson(value);
    if (plain !== value) return this.value(plain, named);
    if (!isKeyed(value) && !isError(value)) return report.expected("a JSON value or a date", value);
    const classes = side.onServer ? [named, classOf(value)].filter((one) => one !== undefined) : [];
    const crosses = (key: string) =>
      value[key] !== undefined &&
      typeof value[key] !== "function" &&
      !(side.onServer && (key === "constructor" || key === "__proto__")) &&
      classes.every((one) => travels(one, key, side.direction));
    const write = (key: string) => jsonMember(key, this.value(value[key], undefined));
    return jsonObject(report.map(Object.keys(value).filter(crosses), write, String));
  }

  private declared(value: Instance, type: Class, goesByOwn: boolean, skipped?: string): string[] {
    const { report, side } = this;
    const own = classOf(value);
    const other = side.onServer && own && own !== type ? propertiesFor(type, side)(own) : undefined;
    const properties = (goesByOwn ? other?.withOwnTransforms : other?.visible) ?? propertiesOf(type, side);
    const view = isInstanceOf(own, type) ? value : viewAs(type, value);
    const listed = side.onServer && own ? throughToJson(value) : value;
    const source = { type, view, holder: own ? value : view, listed: isObject(listed) ? listed : {} };
    const write = (property: Property) => {
      try {
        return property.key === skipped ? "" : this.member(property, value, source);
      } catch (error) {
        // On the server this reaches the log only. A client's message must not quote the value.
        if (side.onServer) return report.refuse(`${type.name} could not be written: ${String(error)}`);
        return report.refuse("its custom conversion failed on this value");
      }
    };
    return report.map(properties, write, ({ key }) => key);
  }

  private member(property: Property, value: Instance, source: Source): string {
    const { report, side } = this;
    const given = side.onServer ? resultOf(property, value, source) : argumentOf(property, source);
    if (given === undefined || !fitsForm(given, property.form, report)) return "";
    const object = side.onServer || !property.choose ? source.holder : withWireNames(value, source.type, side);
    return jsonMember(property.name, this.value(given, typeFor(property, object, {}, side), property));
  }
}

const isEnumerable = (object: object, key: string) => Object.prototype.propertyIsEnumerable.call(object, key);

/** NestJS writes an object's own keys, and what is exposed. */
function resultOf({ key, exposed, transform }: Property, value: Instance, { view, holder, listed }: Source): unknown {
  const isListed = isEnumerable(listed, key);
  // An own key that `toJSON` leaves out is hidden.
  if (!isListed && (!exposed || isEnumerable(value, key))) return undefined;
  const real = view[key];
  const found = isListed && listed !== value && !(transform && real !== undefined) ? listed[key] : real;
  const given: unknown = typeof found === "function" ? found.call(key in value ? value : view) : found;
  if (!transform) return given;
  if (given !== undefined || exposed) return transform(given, holder);
  try {
    return transform(given, holder);
  } catch {
    // Whether an unset property is a key depends on the compiler's target, so a transform need not expect it.
    return undefined;
  }
}

function argumentOf({ key, transform, computed }: Property, { holder }: Source): unknown {
  const given = computed && !classOf(holder) && !isEnumerable(holder, key) ? undefined : holder[key];
  if (typeof given === "function") return undefined;
  return transform && given !== undefined ? transform(given, holder) : given;
}

/** An argument as the server's `@Type` function will see it. */
function withWireNames(value: Instance, type: Class, side: Side): Instance {
  const renamed = propertiesOf(type, side).filter(({ key, name }) => key !== name);
  return { ...value, ...Object.fromEntries(renamed.map(({ key, name }) => [name, value[key]])) };
}

export function dtoWriter({ type }: DtoNode, side: Side): Write {
  return (value, report) =>
    isObject(value) ? new DtoWriting(side, report).object(value, type) : report.expected("an object", value);
}
