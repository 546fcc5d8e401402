import type { BigintNode, ScalarNode } from "./schema.js";
import { listOf } from "./variants.js";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const DECIMAL = /^-?\d+(\.\d+)?$/;

export const isUuid = (value: unknown): value is string => typeof value === "string" && UUID.test(value);
export const isDecimal = (value: unknown): value is string => typeof value === "string" && DECIMAL.test(value);
export const isDate = (value: unknown): value is Date => value instanceof Date && !Number.isNaN(value.getTime());

export const isBigint = ({ format }: BigintNode, value: unknown): value is bigint =>
  typeof value === "bigint" &&
  (format === "bigint" || value === (format === "int64" ? BigInt.asIntN(64, value) : BigInt.asUintN(64, value)));

/** An object whose own keys are all there is to it. A `Map` or a `Date` would be written as `{}`. */
export const isKeyed = (value: unknown): value is Record<string, unknown> =>
  Object.prototype.toString.call(value) === "[object Object]";

/** Sets an own property, even one named `__proto__`. */
export function setOwn(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key === "__proto__")
    Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
  else object[key] = value;
}

const EXPECTED = {
  void: "null",
  boolean: "a boolean",
  string: "a string",
  int: "a safe integer",
  number: "a finite number",
  float: "a number",
  decimal: 'a decimal such as "12.50"',
  uuid: "a UUID",
  bytes: "bytes",
  date: "a valid date",
  bigint: "an integer",
  int64: "a 64-bit integer",
  uint64: "an unsigned 64-bit integer",
};

/** What a scalar takes, in words. */
export const expectedOf = (node: ScalarNode) =>
  node.kind === "enum" ? `one of ${listOf(node.values)}` : EXPECTED[node.kind === "bigint" ? node.format : node.kind];
