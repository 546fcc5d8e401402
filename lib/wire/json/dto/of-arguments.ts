// What the reader of DTOs does for the server alone: it converts as `@Type` says, and enforces the shape of nested objects.
import { COSTS } from "../../../schema/costs.js";
import { type Form, formOf } from "../../../schema/dto/form.js";
import { propertiesToRead } from "../../../schema/dto/properties.js";
import { travels } from "../../../schema/exposure.js";
import { conditionOf, isCondition, ruleMetadataOf } from "../../../schema/internals/rule-metadata.js";
import { type Instance, isObject } from "../../../schema/kinds.js";
import { computedBy } from "../../../schema/models/instances.js";
import { Report } from "../../../schema/report.js";
import type { Class } from "../../../schema/schema.js";
import { memoizeBySide, type Side } from "../../../schema/side.js";
import { NodeBuffer } from "../../bytes.js";
import { scalarConversion } from "./conversions.js";
import type { ArgumentSteps } from "./read.js";

const mayAssign = (type: Class, key: string, side: Side) =>
  !(key in Object.prototype) && !computedBy(type, key) && travels(type, key, side);

const enforcedOf = memoizeBySide((type, side) =>
  propertiesToRead(type, side).flatMap((property) => {
    const form = !property.computed && formOf(type, property.key, side);
    return form && form.isEnforced ? [{ ...property, form }] : [];
  }),
);

function checkForm(value: unknown, { count, nests, isMap }: Form, report: Report): void {
  function checkItem(item: unknown): void {
    if (nests && Array.isArray(item)) report.map(item, checkItem);
    else if (!isObject(item)) report.expected("an object", item);
  }
  if (value === undefined || value === null) return;
  if (isMap && isObject(value)) report.map(Object.keys(value), (key) => checkItem(value[key]), String);
  else if (Array.isArray(value) && count !== "one") report.map(value, checkItem);
  else if (count === "many") report.expected("an array", value);
  else if (!isObject(value)) report.expected("an object", value);
}

export const ARGUMENT_STEPS: ArgumentSteps = {
  convert(given, type, report) {
    if (type && type !== Number && type !== Boolean && !isObject(given)) report.spend(COSTS.nativeObject);
    if (type && type === (NodeBuffer as unknown)) return NodeBuffer?.from(given as string);
    return scalarConversion(type)?.(given);
  },

  data(given, type, read, { side, report }) {
    const data = new (type as Class<Instance>)();
    const readKey = (key: string) => {
      if (key === "constructor" && given[key]) report.refuse("a DTO cannot hold this key. Use t.json in a model");
      else if (type === Object ? !(key in data) : mayAssign(type, key, side) && typeof data[key] !== "function")
        data[key] = read(given[key]);
    };
    report.map(Object.keys(given), readKey, String);
    return data;
  },

  collect(given, reflected, read, report) {
    if (reflected === Map && isObject(given))
      return new Map(report.map(Object.keys(given), (key) => [key, read(given[key])] as const, String));
    const value = read(given);
    if (!Array.isArray(value)) return value;
    if (reflected === Set || reflected.prototype instanceof Set)
      return Reflect.construct(reflected, [value]) as unknown;
    return reflected.prototype instanceof Array
      ? Object.assign(new reflected(), value as unknown[])
      : (value as unknown[]);
  },

  lend(object, type, key, value, side) {
    if (!mayAssign(type, key, side)) return undefined;
    const before = Object.getOwnPropertyDescriptor(object, key);
    Reflect.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
    return () => (before ? Reflect.defineProperty(object, key, before) : Reflect.deleteProperty(object, key));
  },

  enforceForms(object, type, input, { side, label, report }) {
    const enforce = ({ key, name, exposed, form }: ReturnType<typeof enforcedOf>[number]) => {
      // A name that is for responses only leaves the property's own in use too.
      const spellings = exposed || key === name ? [name] : [name, key];
      for (const given of spellings.map((one) => (Object.hasOwn(input, one) ? input[one] : undefined))) {
        const trial = new Report(report.limits);
        checkForm(given, form, trial);
        if (!trial.broken) continue;
        // Where its `@ValidateIf` is false, a property has no shape.
        const conditions = (ruleMetadataOf(type, side.groups).get(key) ?? []).filter(isCondition);
        if (conditions.every((rule) => conditionOf(rule)(object, object[key]))) checkForm(given, form, report);
      }
    };
    report.map(enforcedOf(type, side), enforce, (property) => property[label]);
  },
};
