// What each scalar is. A new one also needs its schema in t.ts, and the compiler then names the tables that lack it.
import { isBytes, isDate } from "./kinds.js";

export type Literal = string | number | boolean | null;

export interface Scalar {
  /** Whether a TypeScript value is one of its own. */
  fits: (value: unknown) => boolean;
  /** Those values in words, for a programmer. */
  expected: string;
}

const scalar = (fits: Scalar["fits"], expected: string): Scalar => ({ fits, expected });
const ofType = (type: string) => (value: unknown) => typeof value === type;
const matching = (pattern: RegExp) => (value: unknown) => typeof value === "string" && pattern.test(value);

/** The scalars that have no settings. */
const PLAIN = {
  void: scalar((value) => value === undefined, "null"),
  boolean: scalar(ofType("boolean"), "a boolean"),
  string: scalar(ofType("string"), "a string"),
  int: scalar(Number.isSafeInteger, "a safe integer"),
  number: scalar(Number.isFinite, "a finite number"),
  float: scalar(ofType("number"), "a number"),
  decimal: scalar(matching(/^-?\d+(\.\d+)?$/), 'a decimal such as "12.50"'),
  uuid: scalar(matching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i), "a UUID"),
  bytes: scalar(isBytes, "bytes"),
  date: scalar(isDate, "a date"),
};

const isInt64 = (value: unknown) => typeof value === "bigint" && value === BigInt.asIntN(64, value);
const isUint64 = (value: unknown) => typeof value === "bigint" && value === BigInt.asUintN(64, value);

const BIGINTS = {
  bigint: scalar(ofType("bigint"), "an integer"),
  int64: scalar(isInt64, "a 64-bit integer"),
  uint64: scalar(isUint64, "an unsigned 64-bit integer"),
};

export type PlainScalarKind = keyof typeof PLAIN;
export type BigintFormat = keyof typeof BIGINTS;

export type ScalarNode =
  | { kind: Exclude<PlainScalarKind, "date"> }
  | { kind: "date"; zoneless?: boolean }
  | { kind: "bigint"; format: BigintFormat }
  | { kind: "enum"; values: readonly Literal[] };

export type ScalarKind = ScalarNode["kind"];

export const isScalar = (node: { kind: string }): node is ScalarNode =>
  node.kind in PLAIN || node.kind === "bigint" || node.kind === "enum";

export const listOf = (values: readonly unknown[]) => values.map((value) => JSON.stringify(value)).join(", ");

export function scalarOf(node: ScalarNode): Scalar {
  if (node.kind === "bigint") return BIGINTS[node.format];
  if (node.kind !== "enum") return PLAIN[node.kind];
  const values: readonly unknown[] = node.values;
  return scalar((value) => values.includes(value), `one of ${listOf(values)}`);
}
