import { declaredKeys } from "../schema/declared-keys.js";
import type { Instance } from "../schema/kinds.js";
import { memoize } from "../schema/memoize.js";
import { blankOf } from "../schema/models/instances.js";
import { ERROR_LABELS } from "../schema/models/received.js";
import type { Class } from "../schema/schema.js";
import { matches, propertyOf, traceOf } from "../schema/trace.js";
import { messageOfBlank } from "../wire/error-labels.js";

const labelsOfBlank = memoize((type: Class) => {
  const blank = blankOf(type);
  const labels = ERROR_LABELS.filter((key) => !declaredKeys(type).includes(key));
  return [["message", messageOfBlank(type)] as const, ...labels.map((key) => [key, propertyOf(blank, key)] as const)]
    .filter(([key, value]) => value !== undefined && !(key === "name" && value === "Error"))
    .map(([key, value]) => ({ key, trace: traceOf(value) }));
});

/** The labels that a caller would read wrongly of an error that is sent as this class. */
export const differingLabels = (error: Instance, type: Class): string[] =>
  labelsOfBlank(type).flatMap(({ key, trace }) => (matches(propertyOf(error, key), trace) ? [] : [key]));
