import type { Form, Subtype } from "../../../schema/dto/contents.js";
import type { Property } from "../../../schema/dto/properties.js";
import { type Instance, isObject } from "../../../schema/kinds.js";
import type { Report } from "../../../schema/report.js";
import type { Class } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import { indexOfClass } from "../../../schema/variants.js";

/** Whether a property's value has the shape that its decorators ask for. If not, reports it. */
export function fitsForm(value: unknown, form: Form | undefined, report: Report): boolean {
  if (!form || value === undefined || value === null) return true;
  const broken = report.broken;
  const checkOne = (one: unknown) => {
    if (form.of === "object" && !isObject(one)) report.expected("an object", one);
  };
  if (Array.isArray(value) && form.count !== "one") report.map(value, checkOne);
  else if (form.count === "many") report.expected("an array", value);
  else checkOne(value);
  return report.broken === broken;
}

/** The subtype that an instance is of, or that a plain object's discriminator names. */
export function subtypeOf(value: Instance, subtypes: Subtype[], report: Report): Subtype | undefined {
  const types = subtypes.map(({ type }) => type);
  const found = subtypes[indexOfClass(types, value)] ?? subtypes.find(({ tag }) => value[tag.property] === tag.name);
  if (!found) report.expected("one of its subtypes", value);
  return found;
}

/** `@Type(() => Number)` and its like, as class-transformer applies them. */
export function scalarConversion(type: Class | undefined): ((value: unknown) => unknown) | undefined {
  if (type === String || type === Number || type === Boolean) return type as unknown as (value: unknown) => unknown;
  return type === Date ? (value) => new Date(value as string) : undefined;
}

/** The class that a property's `@Type` gives for one object. A bare one goes by what not every compiler records, so only the server uses it. */
export function typeFor(property: Property, object: Instance, newObject: Instance, side: Side): Class | undefined {
  const { fixed, choose, isBare, reflected, key } = property;
  if (choose) return choose({ object, newObject, property: key });
  const isUsable = isBare && side.onServer && reflected !== Object && reflected !== Array;
  return isUsable ? reflected : fixed;
}
