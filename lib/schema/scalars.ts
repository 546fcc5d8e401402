// What each scalar is. A new one also needs its schema in t.ts, and the compiler then names the tables that lack it.
import { isBytes, isDate } from "./kinds.js";

export type Literal = string | number | boolean | null;

export interface Scalar {
  /** Whether a TypeScript value is one of its own. */
  fits: (value: unknown) => boolean;
  /** Those values in words, for a programmer. */
  expected: string;
  /** What a form tells a person whose input is none of them. */
  prompt: string;
}

const scalar = (fits: Scalar["fits"], expected: string, prompt: string): Scalar => ({ fits, expected, prompt });
const ofType = (type: string) => (value: unknown) => typeof value === type;
const matching = (pattern: RegExp) => (value: unknown) => typeof value === "string" && pattern.test(value);

const WHOLE_NUMBER = "Enter a whole number";
const NUMBER = "Enter a number";

/** The scalars that have no settings. */
const PLAIN = {
  void: scalar((value) => value === undefined, "null", "Leave this empty"),
  boolean: scalar(ofType("boolean"), "a boolean", "Choose yes or no"),
  string: scalar(ofType("string"), "a string", "Enter some text"),
  int: scalar(Number.isSafeInteger, "a safe integer", WHOLE_NUMBER),
  number: scalar(Number.isFinite, "a finite number", NUMBER),
  float: scalar(ofType("number"), "a number", NUMBER),
  decimal: scalar(matching(/^-?\d+(\.\d+)?$/), 'a decimal such as "12.50"', "Enter a number, such as 12.50"),
  uuid: scalar(matching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i), "a UUID", "Enter a valid UUID"),
  bytes: scalar(isBytes, "bytes", "Choose a file"),
  date: scalar(isDate, "a date", "Enter a valid date"),
};

const isInt64 = (value: unknown) => typeof value === "bigint" && value === BigInt.asIntN(64, value);
const isUint64 = (value: unknown) => typeof value === "bigint" && value === BigInt.asUintN(64, value);

const BIGINTS = {
  bigint: scalar(ofType("bigint"), "an integer", WHOLE_NUMBER),
  int64: scalar(isInt64, "a 64-bit integer", WHOLE_NUMBER),
  uint64: scalar(isUint64, "an unsigned 64-bit integer", WHOLE_NUMBER),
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
  return scalar((value) => values.includes(value), `one of ${listOf(values)}`, "Choose one of the options");
}
