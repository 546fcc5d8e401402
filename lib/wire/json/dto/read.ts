// What `plainToInstance` does, for declared properties only. The real one would also run undeclared setters, and
// ignore the decorators of any other copy of class-transformer.
import { parseDate } from "../../../schema/dates/parse.js";
import { declaredKeys } from "../../../schema/declared-keys.js";
import { typeFor } from "../../../schema/dto/contents.js";
import { propertiesToRead, type Property } from "../../../schema/dto/properties.js";
import { type Instance, isObject, NumberText } from "../../../schema/kinds.js";
import { dropUnset, keepComputed, setReceived } from "../../../schema/models/instances.js";
import { CONVERSION_FAILED, type Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import { memoizeBySide, type Side, sideAt } from "../../../schema/side.js";
import { emptyMakerOf } from "../fields.js";
import { withDoubles } from "../numbers.js";
import { readAnyJson } from "../open.js";
import { scalarReader } from "../scalars.js";
import type { Read } from "../steps.js";
import { subtypeOf } from "./conversions.js";

/** The properties by the keys that fill them. A name that is for responses only leaves the property's own in use too. */
const propertiesByName = memoizeBySide((type, side) => {
  const properties = propertiesToRead(type, side).filter(({ computed }) => !computed);
  const byKey = properties.filter(({ exposed }) => side.onServer && !exposed).map((one) => [one.key, one] as const);
  return new Map([...byKey, ...properties.map((one) => [one.name, one] as const)]);
});

const readDate = scalarReader({ kind: "date" });

type ReadValue = (given: unknown) => unknown;

interface Context {
  readonly side: Side;
  /** Which of a property's names stands in a path. */
  readonly label: "key" | "name";
  readonly report: Report;
}

/** The steps that only the server takes. They are passed in, so that a page does not download them. */
export interface ArgumentSteps {
  /** `@Type(() => Number)` and its like, or else undefined. */
  convert(given: unknown, type: Class | undefined, report: Report): unknown;
  /** An object of a class that declares nothing, or of none. No key may hide a method. */
  data(given: Instance, type: Class, read: ReadValue, context: Context): Instance;
  /** Reads into the Set, Map or list that the compiler recorded. */
  collect(given: unknown, reflected: Class, read: ReadValue, report: Report): unknown;
  /** Sets an undeclared key for a transform to read, and gives what takes it away again. */
  lend(object: Instance, type: Class, key: string, value: unknown, side: Side): (() => void) | undefined;
  enforceForms(object: Instance, type: Class, input: Instance, context: Context): void;
  /** May give a quicker function for one class, which may in turn decline an input. */
  faster?: (type: Class, side: Side) => ((input: Instance, report: Report) => Instance | undefined) | undefined;
}

/** What a reader is given, beyond what a client's needs. */
export interface Steps {
  server?: ArgumentSteps;
  /** May give what reads one property in its own way, as `decode` does for a stored value that needs a transform. */
  restorerOf?: (
    type: Class,
    key: string,
    stored: unknown,
    side: Side,
  ) => ((holder: Instance, report: Report) => unknown) | undefined;
}

/**
 * One DTO on its way in. The server converts an argument as `@Type` says. A client gets what the server has converted
 * already, and only restores its classes and dates.
 */
class DtoReading implements Context {
  /** While a transform above is still to run: what takes the undeclared keys that it may read away again. */
  private undo: ((() => void) | undefined)[] | undefined;

  constructor(
    readonly side: Side,
    readonly label: "key" | "name",
    readonly report: Report,
    private readonly server: Steps["server"],
    private readonly restorerOf: Steps["restorerOf"],
  ) {}

  object(input: Instance, { type, tag }: Omit<DtoNode, "kind">): Instance {
    const { side, report, server } = this;
    const quick = !tag && !this.undo && server?.faster?.(type, side)?.(input, report);
    if (quick) return quick;
    const object = emptyMakerOf(type, side)();
    const byName = propertiesByName(type, side);
    const broken = report.broken;

    for (const name of Object.keys(input)) {
      if (report.full) return object;
      if (name === tag?.property && !tag.keep) continue;
      const property = byName.get(name);
      if (property) this.assign(property, object, () => this.property(type, property, input[name], input, object));
      else if (name === tag?.property) object[name] = tag.name;
      else this.undo?.push(server?.lend(object, type, name, input[name], side));
    }
    if (!server) return this.finishResult(type, input, object);

    for (const property of propertiesToRead(type, side)) {
      if (!property.exposed || property.computed || Object.hasOwn(input, property.name)) continue;
      this.assign(property, object, () => this.property(type, property, undefined, input, object));
    }
    dropUnset(object, Object.keys(object).reverse(), report);
    if (report.broken === broken) server.enforceForms(object, type, input, this);
    return object;
  }

  private assign(property: Property, object: Instance, read: () => unknown): void {
    const { report } = this;
    const [mark, broken] = [report.findings.length, report.broken];
    const value = read();
    const { key, computed, hasSetter } = property;
    if (report.broken !== broken) report.locate(mark, property[this.label]);
    else if (hasSetter && !this.server) setReceived(object, key, value);
    else if (!computed) object[key] = value;
    else if (computed === "getter") keepComputed(object, key, value);
    else Reflect.defineProperty(object, key, { value: () => value, configurable: true });
  }

  /** What did not come is absent, whatever its initial value. Getters come last, so that they can be tried on the rest. */
  private finishResult(type: Class, input: Instance, object: Instance): Instance {
    const properties = propertiesToRead(type, this.side);
    const hasCome = ({ name }: Property) => Object.hasOwn(input, name);
    for (const property of properties) if (!hasCome(property)) Reflect.deleteProperty(object, property.key);
    for (const property of properties.filter((one) => one.computed ?? (one.hasSetter && !hasCome(one)))) {
      const read = () => this.property(type, property, input[property.name], input, object);
      this.assign(property, object, () => (hasCome(property) ? read() : undefined));
    }
    return object;
  }

  private property(owner: Class, property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const { side, report, undo } = this;
    const restore = this.restorerOf?.(owner, property.key, given, side);
    if (restore) return restore(input, report);
    const { transform, reshaped, isPaired } = property;
    const broken = report.broken;
    if (transform && side.onServer) this.undo ??= [];
    try {
      // A result is written as `@Type` says after its transforms, and an argument read so before them.
      const isData = this.server ? reshaped && !transform : isPaired;
      const value = isData ? this.value(given, undefined) : this.typed(property, given, input, object);
      return transform && report.broken === broken ? transform(value, input) : value;
    } catch {
      return report.refuse(CONVERSION_FAILED);
    } finally {
      if (!undo) for (const step of this.undo ?? []) step?.();
      this.undo = undo;
    }
  }

  private typeOf(property: Property, input: Instance, object: Instance): Class | undefined {
    try {
      return typeFor(property, input, object);
    } catch (error) {
      // A function that chooses the class may need what only the server has.
      if (this.side.onServer) throw error;
      return undefined;
    }
  }

  private typed(property: Property, given: unknown, input: Instance, object: Instance): unknown {
    const type = this.typeOf(property, input, object);
    const { reflected } = property;
    if (!reflected || !this.server) return this.value(given, type, property);
    return this.server.collect(given, reflected, (one) => this.value(one, type, property), this.report);
  }

  private value(given: unknown, type: Class | undefined, property?: Property): unknown {
    const { server, report } = this;
    if (given === undefined || given === null) return given;
    if (given instanceof NumberText) return readAnyJson(given, report);
    if (Array.isArray(given)) return report.map(given, (item) => this.value(item, type, property));
    const converted = server ? server.convert(given, type, report) : this.restored(given, type, property);
    if (converted !== undefined) return converted;
    if (!isObject(given)) return given;
    if (property?.subtypes.length) {
      const subtype = subtypeOf(given, property.subtypes, report);
      return subtype && this.object(given, subtype);
    }
    if (!type || !declaredKeys(type).length)
      return (
        server?.data(given, type ?? Object, (one) => this.value(one, undefined), this) ?? readAnyJson(given, report)
      );
    const object = this.object(given, { type });
    return (property?.choose ?? property?.reshaped) && !server ? this.withOtherKeys(object, given, type) : object;
  }

  /** A date, or else undefined. */
  private restored(given: unknown, type: Class | undefined, property: Property | undefined): unknown {
    const isSure = property?.fixed === Date && !property.reshaped;
    const isDate = type === Date && (isSure || (typeof given === "string" && !Number.isNaN(parseDate(given))));
    return isDate ? readDate(given, this.report) : undefined;
  }

  /**
   * A function may have chosen another class on the server, which has sent only what that one declares. And 0.2 stored a value
   * before a transform gave it this class's shape.
   */
  private withOtherKeys(object: Instance, given: Instance, type: Class): Instance {
    const names = propertiesToRead(type, this.side).map(({ name }) => name);
    for (const key of Object.keys(given))
      if (!names.includes(key) && !(key in type.prototype)) object[key] = readAnyJson(given[key], this.report);
    return object;
  }
}

export function dtoReader(node: DtoNode, outer: Side, label: "key" | "name" = "name", steps: Steps = {}): Read {
  const side = sideAt(node, outer);
  return (input, report) =>
    isObject(input)
      ? new DtoReading(side, label, report, steps.server, steps.restorerOf).object(withDoubles(input) as Instance, node)
      : report.expected("an object", input);
}
