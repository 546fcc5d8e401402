import type { Property } from "../../../schema/dto/properties.js";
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
import type { Report } from "../../../schema/report.js";
import type { Class, DtoNode } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import { CYCLE } from "../../cycles.js";
import { jsonList, jsonMember, jsonObject, numberText } from "../write-scalars.js";
import { fitsForm, subtypeOf } from "./form.js";

/** One DTO on its way out: what both ends do alike. */
export abstract class DtoWriting {
  /** An object may stand inside itself as another class, which shows less of it. */
  private readonly open = new Map<Class | undefined, Set<unknown>>();

  constructor(
    protected readonly side: Side,
    protected readonly report: Report,
  ) {}

  /** The members of an object that goes by a class with declared properties. `isTyped`: a `@Type` named that class. */
  protected abstract members(value: Instance, type: Class, isTyped: boolean, skipped?: string): string[];

  /** Whether a key of an object with no declared properties crosses. */
  private crosses(value: Instance, key: string, named: Class | undefined): boolean {
    if (value[key] === undefined || typeof value[key] === "function") return false;
    if (this.side.direction === "request") return true;
    const excludes = (type: Class | undefined) => type && !travels(type, key, "response");
    return key !== "constructor" && key !== "__proto__" && !excludes(named) && !excludes(classOf(value));
  }

  /** `named` is the class that the schema gives, or the `@Type` of `property`. */
  value(value: unknown, named: Class | undefined, property?: Property): string {
    const { report } = this;
    if (value === null || typeof value === "string" || typeof value === "boolean") return JSON.stringify(value);
    if (Number.isFinite(value)) return numberText(value as number);
    if (isDate(value)) return `"${value.toISOString()}"`;
    if (Array.isArray(value))
      return this.inside(value, named, () => jsonList(report.map(value, (item) => this.value(item, named, property))));
    if (isBytes(value) || isMap(value) || isSet(value))
      return report.refuse(`a DTO cannot hold ${kindOf(value)}. Use a @field model, or a @Transform`);
    if (!isObject(value) || isAnyDate(value) || isThenable(value))
      return report.expected("a JSON value or a date", value);
    if (!property?.subtypes.length) return this.object(value, named, !!property);
    const subtype = subtypeOf(value, property.subtypes, report);
    return subtype ? this.object(value, subtype.type, true, subtype.tag) : "null";
  }

  private inside(value: object, type: Class | undefined, write: () => string): string {
    const open = this.open.get(type) ?? new Set();
    if (open.has(value)) return this.report.refuse(CYCLE);
    this.open.set(type, open.add(value));
    const json = write();
    open.delete(value);
    return json;
  }

  private object(value: Instance, named: Class | undefined, isTyped: boolean, tag?: DtoNode["tag"]): string {
    const type = tag ? named : [named, classOf(value)].find((one) => one && declaredKeys(one).length);
    return this.inside(value, type, () => {
      if (!type) return this.undeclared(value, named);
      const members = this.members(value, type, isTyped && type === named, tag?.property);
      return jsonObject(tag ? [jsonMember(tag.property, JSON.stringify(tag.name)), ...members] : members);
    });
  }

  private undeclared(value: Instance, named: Class | undefined): string {
    const plain = throughToJson(value);
    if (plain !== value) return this.value(plain, named);
    if (!isKeyed(value) && !isError(value)) return this.report.expected("a JSON value or a date", value);
    const keys = Object.keys(value).filter((key) => this.crosses(value, key, named));
    return jsonObject(this.report.map(keys, (key) => jsonMember(key, this.value(value[key], undefined)), String));
  }

  protected member(property: Property, given: unknown, typeOf: () => Class | undefined): string {
    if (given === undefined || !fitsForm(given, property.form, this.report)) return "";
    return jsonMember(property.name, this.value(given, typeOf(), property));
  }
}
