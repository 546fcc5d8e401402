// What `instanceToPlain` does, for declared properties only. Transforms, getters and `@Type` functions get the real
// values. The real one would first follow every undeclared relation, call every function that it met there, and write
// discriminators into the application's objects.
import { propertiesOf, type Property, propertyOf } from "../../../schema/dto/properties.js";
import { throughToJson, travels } from "../../../schema/exposure.js";
import { classOf, type Instance, isObject } from "../../../schema/kinds.js";
import { memoize } from "../../../schema/memoize.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, SERVER_RESPONSE } from "../../../schema/side.js";
import type { Write } from "../write-scalars.js";
import { scalarConversion, typeFor } from "./conversions.js";
import { flatWriterOf } from "./generated.js";
import { DtoWriting } from "./writing.js";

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
  value: Instance;
  /** The object, with the declared class's getters and methods. */
  view: Instance;
  /** What transforms are given. */
  holder: Instance;
  /** The object, or what its `toJSON` gives. */
  listed: Instance;
}

const isEnumerable = (object: object, key: string) => Object.prototype.propertyIsEnumerable.call(object, key);

/** NestJS writes an object's own keys, and what is exposed. */
function resultOf({ key, exposed, transform }: Property, { value, view, holder, listed }: Source): unknown {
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

class ServerWriting extends DtoWriting {
  override value(value: unknown, named: Class | undefined, property?: Property): string {
    const isFlatCandidate = named && isObject(value) && !property?.subtypes.length && !scalarConversion(named);
    const flat = isFlatCandidate && flatWriterOf(named)?.(value);
    if (flat) return flat;
    const convert = value !== null && value !== undefined && !Array.isArray(value) && scalarConversion(named);
    return super.value(convert ? convert(value) : value, named, property);
  }

  protected members(value: Instance, type: Class, isTyped: boolean, skipped?: string): string[] {
    const { report, side } = this;
    const own = classOf(value);
    const other = own && own !== type ? propertiesFor(type, side)(own) : undefined;
    const properties = (isTyped ? other?.visible : other?.withOwnTransforms) ?? propertiesOf(type, side);
    const view = isInstanceOf(own, type) ? value : viewAs(type, value);
    const listed = own ? throughToJson(value) : value;
    const source = { value, view, holder: own ? value : view, listed: isObject(listed) ? listed : {} };
    const write = (property: Property) => {
      if (property.key === skipped) return "";
      try {
        return this.member(property, resultOf(property, source), () => typeFor(property, source.holder, {}));
      } catch (error) {
        // This reaches the server's log only.
        return report.refuse(`${type.name} could not be written: ${String(error)}`);
      }
    };
    return report.map(properties, write, ({ key }) => key);
  }
}

export function serverDtoWriter({ type }: DtoNode): Write {
  const writeFlat = flatWriterOf(type);
  return (value, report) => {
    if (!isObject(value)) return report.expected("an object", value);
    return writeFlat?.(value) ?? new ServerWriting(SERVER_RESPONSE, report).value(value, type);
  };
}
