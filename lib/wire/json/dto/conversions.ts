// What `@Type` means, as class-transformer applies it.
import { type Subtype, subtypeNamedIn } from "../../../schema/dto/contents.js";
import type { Instance } from "../../../schema/kinds.js";
import type { Report } from "../../../schema/report.js";
import type { Class } from "../../../schema/schema.js";
import { indexOfClass } from "../../../schema/variants.js";

/** `@Type(() => Number)` and its like. */
export function scalarConversion(type: Class | undefined): ((value: unknown) => unknown) | undefined {
  if (type === String || type === Number || type === Boolean) return type as unknown as (value: unknown) => unknown;
  return type === Date ? (value) => new Date(value as string) : undefined;
}

/** The subtype that an instance is of, or that a plain object's discriminator names. */
export function subtypeOf(value: Instance, subtypes: Subtype[], report: Report): Subtype | undefined {
  const types = subtypes.map(({ type }) => type);
  const found = subtypes[indexOfClass(types, value)] ?? subtypeNamedIn(value, subtypes);
  if (!found) report.expected("one of its subtypes", value);
  return found;
}
