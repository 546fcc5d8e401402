// What `instanceToPlain` does, for declared properties only. Transforms, getters and `@Type` functions get the real
// values. The real one would first follow every undeclared relation, call every function that it met there, and write
// discriminators into the application's objects.
import { declaredKeys, isModel } from "../../../schema/declared-keys.js";
import { typeFor } from "../../../schema/dto/contents.js";
import { propertiesToWrite, type Property } from "../../../schema/dto/properties.js";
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
import { declaringClassOf, type Outgoing, outgoingKeys, throughToJson } from "../../../schema/outgoing.js";
import { CONVERSION_FAILED, type Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, type Side, sideAt } from "../../../schema/side.js";
import { viewAs } from "../../../schema/views.js";
import { CYCLE } from "../../cycles.js";
import { dataWriter } from "../open.js";
import type { Write, Writing } from "../steps.js";
import { jsonList, jsonMember, jsonObject, primitiveJson } from "../syntax.js";
import { subtypeOf } from "./conversions.js";

/** Where one object's properties are read from. */
export interface Source {
  type: Class;
  value: Instance;
  /** The object, with the declared class's getters and methods. */
  view: Instance;
  side: Side;
}

/** Writes a value as a class, or with none as it comes. */
type WriteAs = (value: unknown, isTyped: boolean) => string;

/** The steps that only a result needs. They are passed in, so that a page does not download them. */
export interface ResultSteps {
  /** Gives what finds the value of each property of one object. */
  valuesOf(source: Source): (property: Property) => unknown;
  /** What is written in place of an ORM's wrapper, of an instance with a `toJSON`, or of an id where `@Type` gives a class. */
  standsFor(value: unknown, type: Class | undefined, property: Property | undefined): unknown;
  /** `@Type(() => Number)` and its like. */
  convert(value: unknown, type: Class | undefined): unknown;
  /** The JSON of a property that has a transform on the server. */
  reshaped(property: Property, value: unknown, source: Source, write: WriteAs): string;
  /** May give a quicker function for one class, which may in turn decline an object. */
  faster?: (type: Class, side: Side) => ((object: object) => string | undefined) | undefined;
}

const propertiesFor = memoize((outgoing: Outgoing) =>
  memoizeBySide((type, side) => outgoing(propertiesToWrite(type, side), type, side)),
);

function argumentOf({ key, transform }: Property, { value }: Source): unknown {
  const given = value[key];
  if (given === undefined || typeof given === "function") return undefined;
  return transform ? transform(given, value) : given;
}

/** One DTO on its way out. */
class DtoWriting {
  /** An object may stand inside itself as another class, which shows less of it. */
  private readonly open = new Map<Class | undefined, Set<unknown>>();

  constructor(
    private readonly side: Side,
    private readonly writing: Writing,
    private readonly report: Report,
    private readonly result?: ResultSteps,
  ) {}

  /** `named` is the class that the schema gives, or the `@Type` of `property`. An argument's conversions are the server's to make. */
  value(held: unknown, named: Class | undefined, property?: Property): string {
    const { report } = this;
    const given = this.result?.standsFor(held, named, property) ?? held;
    if (Array.isArray(given))
      return this.inside(given, named, () => jsonList(report.map(given, (item) => this.value(item, named, property))));
    const value = this.result ? this.result.convert(given, named) : given;
    if (isDate(value)) return `"${value.toISOString()}"`;
    if (isBytes(value) || isMap(value) || isSet(value))
      return report.refuse(`a DTO cannot hold ${kindOf(value)}. Use a @field model, or a @Transform`);
    if (!isObject(value) || isAnyDate(value) || isThenable(value))
      return primitiveJson(value) ?? report.expected("a JSON value or a date", value);
    if (!property?.subtypes.length) return this.object(value, named);
    const subtype = subtypeOf(value, property.subtypes, report);
    return subtype ? this.object(value, subtype.type, subtype.tag) : "null";
  }

  private inside(value: object, type: Class | undefined, write: () => string): string {
    const open = this.open.get(type) ?? new Set();
    if (open.has(value)) return this.report.refuse(CYCLE);
    this.open.set(type, open.add(value));
    const json = write();
    open.delete(value);
    return json;
  }

  private object(value: Instance, named: Class | undefined, tag?: DtoNode["tag"]): string {
    const { side, report } = this;
    const type = named && (tag || declaredKeys(named).length) ? named : declaringClassOf(value);
    if (!type) return this.inside(value, type, () => this.undeclared(value, named));
    if (!tag && (isModel(type) || (type !== named && side.use === "stored")))
      return dataWriter(type, side, side.asData ?? "name", this.writing.writersFor)(value, report);
    const quick = !tag && this.result?.faster?.(type, side)?.(value);
    if (quick) return quick;
    return this.inside(value, type, () => {
      const members = this.members(value, type, tag?.property);
      return jsonObject(tag ? [jsonMember(tag.property, JSON.stringify(tag.name)), ...members] : members);
    });
  }

  private undeclared(value: Instance, named: Class | undefined): string {
    const plain = throughToJson(value);
    if (plain !== value) return this.value(plain, named);
    if (!isKeyed(value) && !isError(value)) return this.report.expected("a JSON value or a date", value);
    const isData = (key: string) => value[key] !== undefined && typeof value[key] !== "function";
    const isReserved = (key: string) => !!this.result && (key === "constructor" || key === "__proto__");
    const keys = outgoingKeys(value, this.side, named).filter((key) => isData(key) && !isReserved(key));
    return jsonObject(this.report.map(keys, (key) => jsonMember(key, this.value(value[key], undefined)), String));
  }

  private members(value: Instance, type: Class, skipped?: string): string[] {
    const { report, side } = this;
    const source = { type, value, view: viewAs(type, value), side };
    const valueOf = this.result?.valuesOf(source) ?? ((property) => argumentOf(property, source));
    const write = (property: Property) => {
      if (property.key === skipped || property.withheld) return "";
      try {
        const given = valueOf(property);
        return given === undefined ? "" : jsonMember(property.name, this.property(property, given, source));
      } catch (error) {
        // What was thrown may quote the value, so it is for the server's log only.
        return report.refuse(side.onServer ? `${type.name} could not be written: ${String(error)}` : CONVERSION_FAILED);
      }
    };
    return report.map(propertiesFor(this.writing.outgoing)(type, side)(classOf(value)), write, ({ key }) => key);
  }

  private property(property: Property, given: unknown, source: Source): string {
    const write: WriteAs = (value, isTyped) =>
      isTyped ? this.value(value, this.typeOf(property, value, source), property) : this.value(value, undefined);
    if (this.result && property.reshaped) return this.result.reshaped(property, given, source, write);
    // Read as the class that `@Type` gives for its values, an object that stands for a Map would be emptied.
    const value = property.reflected === Map && isKeyed(given) ? new Map(Object.entries(given)) : given;
    if (this.side.direction === "response" || !isMap(value) || !property.fixed) return write(value, true);
    const writeEntry = ([key, item]: unknown[]) =>
      typeof key === "string" ? jsonMember(key, write(item, true)) : this.report.expected("a string as a key", key);
    return jsonObject(this.report.map([...value], writeEntry, ([key]) => String(key)));
  }

  /** A function that chooses the class was written for the server. So elsewhere an instance's own class comes first. */
  private typeOf(property: Property, given: unknown, { type, value, view }: Source): Class | undefined {
    if (this.side.onServer || !property.choose) return typeFor(property, view, {});
    const first: unknown = Array.isArray(given) ? given[0] : given;
    if (isObject(first) && classOf(first)) return undefined;
    const byWireName = propertiesToWrite(type, this.side).map(({ key, name }) => [name, value[key]]);
    return typeFor(property, { ...value, ...Object.fromEntries(byWireName) } as Instance, value);
  }
}

export function dtoWriter(node: DtoNode, writing: Writing, result?: ResultSteps): Write {
  const side = sideAt(node, writing.side);
  const writeQuickly = result?.faster?.(node.type, side);
  return (value, report) => {
    if (!isObject(value)) return report.expected("an object", value);
    return writeQuickly?.(value) ?? new DtoWriting(side, writing, report, result).value(value, node.type);
  };
}
