import type { Form, Subtype } from "../../../schema/dto/contents.js";
import { type Instance, isObject, NumberText } from "../../../schema/kinds.js";
import type { Report } from "../../../schema/report.js";
import { indexOfClass } from "../../../schema/variants.js";
import { toDouble } from "../numbers.js";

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

/** Turns the numbers that a double holds into doubles, in place, so that a transform sees ordinary data. */
export function withDoubles(input: unknown): unknown {
  if (input instanceof NumberText) return toDouble(input) ?? input;
  if (Array.isArray(input)) input.forEach((item, index) => (input[index] = withDoubles(item)));
  else if (isObject(input))
    for (const key in input) if (typeof input[key] === "object") input[key] = withDoubles(input[key]);
  return input;
}
