// A DTO has no schema to say how `decode` restores an instance that a transform made. So the value is stored as it was on the
// wire, under a mark, and that transform runs again.
import { classOf, type Instance, isObject } from "../../../schema/kinds.js";
import type { Report } from "../../../schema/report.js";
import type { Class } from "../../../schema/schema.js";
import type { Side } from "../../../schema/side.js";
import { oneWayTransform } from "../../../schema/transforms.js";
import { readerOfProperty } from "../../../schema/trips.js";
import { readAnyJson } from "../open.js";

export const UNTRANSFORMED = "$untransformed";

function isNoJson(value: unknown): boolean {
  if (Array.isArray(value)) return value.some(isNoJson);
  return isObject(value) ? !!classOf(value) || Object.values(value).some(isNoJson) : typeof value === "bigint";
}

/** For a property with a pair: what to store under the mark, or undefined where `value` is stored as it is. */
export function untransformed(type: Class, key: string, value: unknown, holder: Instance, side: Side): unknown {
  if (side.asData) return undefined;
  if (!readerOfProperty(holder, key, type, side)) return value;
  return isNoJson(value) ? oneWayTransform(type, key, side, false)?.(value, holder) : undefined;
}

/** What restores a stored value, if that has the mark. A text of 0.2 has it for a transform that is no half of a pair too. */
export function restorerOf(type: Class, key: string, stored: unknown, side: Side) {
  if (!isObject(stored) || !(UNTRANSFORMED in stored)) return undefined;
  const restore = oneWayTransform(type, key, side, true);
  return (
    restore &&
    ((holder: Instance, report: Report) => report.convert(restore, readAnyJson(stored[UNTRANSFORMED], report), holder))
  );
}
