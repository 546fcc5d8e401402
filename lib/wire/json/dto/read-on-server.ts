// What `plainToInstance` does, for declared properties only. The real one would also run undeclared setters, and
// ignore the decorators of any other copy of class-transformer.
import { COSTS } from "../../../schema/costs.js";
import type { Subtype } from "../../../schema/dto/contents.js";
import { propertiesOf, type Property } from "../../../schema/dto/properties.js";
import { declaredKeys, travels } from "../../../schema/exposure.js";
import { type Instance, isObject, NumberText } from "../../../schema/kinds.js";
import { computedBy, dropUnset } from "../../../schema/models/instances.js";
import { CONVERSION_FAILED, type Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, type Side } from "../../../schema/side.js";
import { NodeBuffer } from "../../bytes.js";
import { type Read, readAnyJson } from "../read-scalars.js";
import { scalarConversion, typeFor } from "./conversions.js";
import { fitsForm, subtypeOf, withDoubles } from "./form.js";

/** The properties by the keys that fill them. A name that is for responses only leaves the property's own in use too. */
const propertiesByName = memoizeBySide((type, side) => {
  const properties = propertiesOf(type, side).filter(({ computed }) => !computed);
  const byKey = properties.filter(({ exposed }) => !exposed).map((one) => [one.key, one] as const);
  return new Map([...byKey, ...properties.map((one) => [one.name, one] as const)]);
});

const mayAssign = (type: Class, key: string) =>
  !(key in Object.prototype) && !computedBy(type, key) && travels(type, key, "request");

/** May give a quicker function for one class, which may in turn decline an input. */
export type FasterDtoReader = (
  type: Class,
  side: Side,
) => ((input: Instance, report: Report) => Instance | undefined) | undefined;

/** One argument's DTO on its way in. */
class ServerReading {
  /** While a transform above is still to run: what takes the undeclared keys that it may read away again. */
  private undo: (() => void)[] | undefined;

  constructor(
    private readonly side: Side,
    private readonly label: "key" | "name",
    private readonly report: Report,
    private readonly faster?: FasterDtoReader,
  ) {}

  object(input: Instance, { type, tag }: Omit<DtoNode, "kind">): Instance {
    const { side, report } = this;
    const quick = !tag && !this.undo && this.faster?.(type, side)?.(input, report);
    if (quick) return quick;
    const object = new (type as Class<Instance>)();
    const byName = propertiesByName(type, side);
    const read = (property: Property, given: unknown) => {
      const [mark, broken] = [report.findings.length, report.broken];
      const value = this.property(property, given, input, object);
      if (report.broken === broken) object[property.key] = value;
      else report.locate(mark, property[this.label]);
    };

    for (const name of Object.keys(input)) {
      if (report.full) return object;
      if (name === tag?.property && !tag.keep) continue;
      const property = byName.get(name);
      if (property) read(property, input[name]);
      else if (name === tag?.property) object[name] = tag.name;
      else if (this.undo && mayAssign(type, name)) this.lend(object, name, input[name]);
    }
    for (const property of propertiesOf(type, side))
      if (property.exposed && !property.computed && !Object.hasOwn(input, property.name)) read(property, undefined);
    dropUnset(object, Object.keys(object).reverse(), report);
    return object;
  }

  private lend(object: Instance, key: string, value: unknown): void {
    const before = Object.getOwnPropertyDescriptor(object, key);
    Reflect.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
    this.undo?.push(() => (before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key)));
  }

  private property(property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const { report, undo } = this;
    const { transform, reshaped } = property;
    const broken = report.broken;
    if (!fitsForm(given, property.form, report)) return undefined;
    if (transform) this.undo ??= [];
    try {
      // A copy for a form stays as the transform will want it.
      const value = reshaped && !transform ? this.value(given, undefined) : this.typed(property, given, input, object);
      return transform && report.broken === broken ? transform(value, input) : value;
    } catch {
      return report.refuse(CONVERSION_FAILED);
    } finally {
      if (!undo) for (const step of this.undo ?? []) step();
      this.undo = undo;
    }
  }

  private typed(property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const type = typeFor(property, input, object);
    const { reflected } = property;
    if (reflected === Map && isObject(given))
      return new Map(
        this.report.map(Object.keys(given), (key) => [key, this.value(given[key], type)] as const, String),
      );
    const value = this.value(given, type, property.subtypes);
    if (!Array.isArray(value) || !reflected) return value;
    if (reflected === Set || reflected.prototype instanceof Set) return Reflect.construct(reflected, [value]);
    return reflected.prototype instanceof Array ? Object.assign(new reflected(), value) : value;
  }

  private value(given: unknown, type: Class | undefined, subtypes?: Subtype[]): unknown {
    const { report } = this;
    if (given === undefined || given === null) return given;
    if (given instanceof NumberText) return readAnyJson(given, report);
    if (Array.isArray(given)) return report.map(given, (item) => this.value(item, type, subtypes));
    const convert = scalarConversion(type);
    if (type && type !== Number && type !== Boolean && !isObject(given)) report.spend(COSTS.nativeObject);
    if (convert) return convert(given);
    if (type && type === (NodeBuffer as unknown)) return NodeBuffer?.from(given as string);
    if (!isObject(given)) return given;
    if (subtypes?.length) {
      const subtype = subtypeOf(given, subtypes, report);
      return subtype && this.object(given, subtype);
    }
    return type && declaredKeys(type).length ? this.object(given, { type }) : this.data(given, type ?? Object);
  }

  /** An object of a class that declares nothing, or of none. No key may hide a method. */
  private data(given: Instance, type: Class): Instance {
    const { report } = this;
    const data = new (type as Class<Instance>)();
    const read = (key: string) => {
      if (key === "constructor" && given[key]) report.refuse("a DTO cannot hold this key. Use t.json in a model");
      else if (type === Object ? !(key in data) : mayAssign(type, key) && typeof data[key] !== "function")
        data[key] = this.value(given[key], undefined);
    };
    report.map(Object.keys(given), read, String);
    return data;
  }
}

/** `label` says which of a property's names stands in a path. */
export function serverDtoReader(node: DtoNode, side: Side, label: "key" | "name", faster?: FasterDtoReader): Read {
  return (input, report) =>
    isObject(input)
      ? new ServerReading(side, label, report, faster).object(withDoubles(input) as Instance, node)
      : report.expected("an object", input);
}
