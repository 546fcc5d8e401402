import type { ScalarNode } from "./schema.js";
import { listOf } from "./variants.js";

export const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());

/** An object whose own keys are all there is to it. A `Map` or a `Date` would be written as `{}`. */
export const isKeyed = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === "[object Object]";

/** Whether a TypeScript value is one of a scalar's, and those values in words. */
type Scalar = [fits: (value: unknown) => boolean, expected: string];

const matching = (pattern: RegExp) => (value: unknown) => typeof value === "string" && pattern.test(value);

const SCALARS = {
  void: [(value) => value === undefined, "null"],
  boolean: [(value) => typeof value === "boolean", "a boolean"],
  string: [(value) => typeof value === "string", "a string"],
  int: [Number.isSafeInteger, "a safe integer"],
  number: [Number.isFinite, "a finite number"],
  float: [(value) => typeof value === "number", "a number"],
  decimal: [matching(/^-?\d+(\.\d+)?$/), 'a decimal such as "12.50"'],
  uuid: [matching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i), "a UUID"],
  bytes: [(value) => value instanceof Uint8Array, "bytes"],
  date: [isDate, "a valid date"],
  bigint: [(value) => typeof value === "bigint", "an integer"],
  int64: [(value) => typeof value === "bigint" && value === BigInt.asIntN(64, value), "a 64-bit integer"],
  uint64: [(value) => typeof value === "bigint" && value === BigInt.asUintN(64, value), "an unsigned 64-bit integer"],
} satisfies Record<string, Scalar>;

export const scalarOf = (node: ScalarNode): Scalar =>
  node.kind === "enum"
    ? [(value) => (node.values as unknown[]).includes(value), `one of ${listOf(node.values)}`]
    : SCALARS[node.kind === "bigint" ? node.format : node.kind];
