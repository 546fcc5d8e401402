// What `plainToInstance` does, for declared properties only. The real one would also run undeclared setters, and
// ignore the decorators of any other copy of class-transformer.
import { parseDate } from "../../../schema/dates/spellings.js";
import { propertiesOf, type Property } from "../../../schema/dto/properties.js";
import { declaredKeys, travels } from "../../../schema/exposure.js";
import { type Instance, isObject, NumberText, setOwn } from "../../../schema/kinds.js";
import { computedBy, dropUnset, keepComputed } from "../../../schema/models/instances.js";
import type { Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, type Side } from "../../../schema/side.js";
import { toDouble } from "../numbers.js";
import { type Read, scalarReader } from "../read-scalars.js";
import { fitsForm, scalarConversion, subtypeOf, typeFor } from "./form.js";

const readDate = scalarReader({ kind: "date" });
const { Buffer: NodeBuffer } = globalThis as { Buffer?: typeof Buffer };

/** The properties by the keys that fill them. A name that is for responses only leaves the property's own in use too. */
const propertiesByName = memoizeBySide((type, side) => {
  const properties = propertiesOf(type, side);
  const byKey = properties.filter(({ exposed }) => side.onServer && !exposed).map((one) => [one.key, one] as const);
  return new Map([...byKey, ...properties.map((one) => [one.name, one] as const)]);
});

/** Turns the numbers that a double holds into doubles, in place, so that a transform sees ordinary data. */
function withDoubles(input: unknown): unknown {
  if (input instanceof NumberText) return toDouble(input) ?? input;
  if (Array.isArray(input)) input.forEach((item, index) => (input[index] = withDoubles(item)));
  else if (isObject(input)) for (const key of Object.keys(input)) input[key] = withDoubles(input[key]);
  return input;
}

/** One DTO on its way in. */
class DtoReading {
  /** While a transform above is still to run: what takes the undeclared keys that it may read away again. */
  private undo: (() => void)[] | undefined;

  constructor(
    private readonly side: Side,
    private readonly label: "key" | "name",
    private readonly report: Report,
  ) {}

  /** With `keepsAll`, undeclared keys are kept too. */
  object(input: Instance, { type, tag }: Omit<DtoNode, "kind">, keepsAll = false): Instance {
    const { side, report } = this;
    const object = new (type as Class<Instance>)();
    const byName = propertiesByName(type, side);
    const computed: [Property, unknown][] = [];
    const read = (property: Property, given: unknown) => {
      const [mark, broken] = [report.findings.length, report.broken];
      const value = this.property(property, given, input, object);
      if (report.broken !== broken) report.locate(mark, property[this.label]);
      else if (property.computed) computed.push([property, value]);
      else if (value !== undefined || side.onServer) object[property.key] = value;
    };

    for (const name of Object.keys(input)) {
      if (report.full) return object;
      const property = byName.get(name);
      if (name === tag?.property && !tag.keep) continue;
      if (property && !(property.computed && side.onServer)) read(property, input[name]);
      else if (name === tag?.property) object[name] = tag.name;
      else if (keepsAll || this.undo) this.undeclared(object, type, name, input[name], keepsAll);
    }
    for (const property of propertiesOf(type, side)) {
      const isDue = side.onServer ? property.exposed && !property.computed : property.computed;
      if (isDue && !Object.hasOwn(input, property.name)) read(property, undefined);
    }

    if (side.onServer) dropUnset(object, Object.keys(object).reverse(), report);
    for (const [{ key, computed: kind }, value] of computed) {
      if (kind === "getter") keepComputed(object, key, value);
      else Reflect.defineProperty(object, key, { value: () => value, writable: true, configurable: true });
    }
    return object;
  }

  private undeclared(object: Instance, type: Class, key: string, given: unknown, stays: boolean): void {
    const before = Object.getOwnPropertyDescriptor(object, key);
    if (key in Object.prototype || computedBy(type, key) || !travels(type, key, this.side.direction)) return;
    if (stays) {
      if (typeof object[key] !== "function") object[key] = this.value(given, undefined);
      return;
    }
    Reflect.defineProperty(object, key, { value: given, enumerable: true, writable: true, configurable: true });
    this.undo?.push(() => (before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key)));
  }

  private property(property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const { report, side, undo } = this;
    const { transform, reshaped } = property;
    const broken = report.broken;
    if (given === undefined && !side.onServer) return undefined;
    if (!fitsForm(given, property.form, report)) return undefined;
    if (transform && side.onServer) this.undo ??= [];
    try {
      const isRaw = reshaped && (!side.onServer || side.untransformed);
      const value = isRaw ? this.value(given, undefined) : this.typed(property, given, input, object);
      return transform && report.broken === broken ? transform(value, input) : value;
    } catch {
      // What a conversion throws may quote the value.
      return report.refuse("its custom conversion failed on this value");
    } finally {
      if (!undo) for (const step of this.undo ?? []) step();
      this.undo = undo;
    }
  }

  private typed(property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const { onServer } = this.side;
    const type = onServer ? typeFor(property, input, object, this.side) : this.guessedType(property, input, object);
    const { reflected } = property;
    if (onServer && reflected === Map && isObject(given))
      return new Map(
        this.report.map(Object.keys(given), (key) => [key, this.value(given[key], type)] as const, String),
      );
    const value = this.value(given, type, property);
    if (!onServer || !Array.isArray(value) || !reflected) return value;
    if (reflected === Set || reflected.prototype instanceof Set) return Reflect.construct(reflected, [value]);
    return reflected.prototype instanceof Array ? Object.assign(new reflected(), value) : value;
  }

  /** A function that chooses the class may need what only the server has. */
  private guessedType(property: Property, input: Instance, object: Instance): Class | undefined {
    try {
      return typeFor(property, input, object, this.side);
    } catch {
      return undefined;
    }
  }

  private value(given: unknown, type: Class | undefined, property?: Property): unknown {
    const { report, side } = this;
    if (given === undefined || given === null) return given;
    if (given instanceof NumberText) return report.expected("a JSON value that is not rounded", given);
    if (Array.isArray(given)) return report.map(given, (item) => this.value(item, type, property));
    if (side.onServer) {
      const convert = scalarConversion(type);
      if (convert) return convert(given);
      if (type && type === (NodeBuffer as unknown)) return NodeBuffer?.from(given as string);
    } else if (type === Date && property?.form) return readDate(given, report);
    else if (type === Date && typeof given === "string" && parseDate(given)) return new Date(parseDate(given));
    if (!isObject(given)) return given;

    if (property?.subtypes.length) {
      const subtype = subtypeOf(given, property.subtypes, report);
      return subtype && this.object(given, subtype);
    }
    // The client may have chosen wrongly, and the server has sent only what is declared.
    if (type && declaredKeys(type).length) return this.object(given, { type }, !side.onServer && !!property?.choose);
    return type && side.onServer ? this.object(given, { type }, true) : this.data(given);
  }

  /** An object of no class. In an argument, no key may hide what every object inherits. */
  private data(given: Instance): Instance {
    const { report, side } = this;
    const data: Instance = {};
    const read = (key: string) => {
      if (!side.onServer || !(key in Object.prototype)) setOwn(data, key, this.value(given[key], undefined));
      else if (key === "constructor" && given[key]) report.refuse("a DTO cannot hold this key. Use t.json in a model");
    };
    report.map(Object.keys(given), read, String);
    return data;
  }
}

/** `label` says which of a property's names stands in a path. */
export function dtoReader(node: DtoNode, side: Side, label: "key" | "name" = "name"): Read {
  return (input, report) =>
    isObject(input)
      ? new DtoReading(side, label, report).object(withDoubles(input) as Instance, node)
      : report.expected("an object", input);
}
