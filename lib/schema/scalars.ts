import { isBytes, isDate } from "./kinds.js";
import type { ScalarNode } from "./schema.js";

export const listOf = (values: readonly unknown[]) => values.map((value) => JSON.stringify(value)).join(", ");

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
  bytes: [isBytes, "bytes"],
  date: [isDate, "a date"],
  bigint: [(value) => typeof value === "bigint", "an integer"],
  int64: [(value) => typeof value === "bigint" && value === BigInt.asIntN(64, value), "a 64-bit integer"],
  uint64: [(value) => typeof value === "bigint" && value === BigInt.asUintN(64, value), "an unsigned 64-bit integer"],
} satisfies Record<string, Scalar>;

export const scalarOf = (node: ScalarNode): Scalar =>
  node.kind === "enum"
    ? [(value) => (node.values as unknown[]).includes(value), `one of ${listOf(node.values)}`]
    : SCALARS[node.kind === "bigint" ? node.format : node.kind];
