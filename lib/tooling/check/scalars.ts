import type { Literal } from "../../schema/schema.js";
import type { Shape } from "../snapshot/format.js";
import type { Verdict } from "./change.js";

type Widenings = Partial<Record<string, string[]>>;

/** For each scalar that is written, the others that read all of its values as the same numbers, texts or instants. */
const IN_MSGPACK: Widenings = {
  boolean: ["json"],
  string: ["json"],
  int: ["number", "float", "int64", "json"],
  number: ["float", "json"],
  char: ["string"],
  date: ["dateTime"],
  dateTime: ["date"],
};
const IN_JSON: Widenings = {
  ...IN_MSGPACK,
  int: ["number", "float", "int64", "bigint", "decimal", "json"],
  sbyte: ["int"],
  float32: ["float"],
  timeSpan: ["number", "float"],
  int64: ["bigint", "decimal"],
  uint64: ["bigint", "decimal"],
  bigint: ["decimal"],
  decimal: ["string"],
  uuid: ["string"],
};

/** Those that read all of its JSON, but as something else. */
const READ_OTHERWISE: Widenings = {
  int64: ["string"],
  uint64: ["string"],
  bigint: ["string"],
  date: ["string"],
  dateTime: ["string"],
  dateTimeOffset: ["date", "dateTime", "string"],
};

const kindOfLiteral = (value: Literal) => (Number.isSafeInteger(value) ? "int" : typeof value);

/** The kinds of the values that a shape writes, null apart. */
export const kindsWritten = (shape: Shape, literals = shape.kind === "enum" ? shape.values : undefined): string[] =>
  literals?.filter((value) => value !== null).map(kindOfLiteral) ?? [shape.kind];

export function verdictOfRetyping(written: string[], reader: string, msgpack: boolean): Verdict {
  const widenings = msgpack ? IN_MSGPACK : IN_JSON;
  const unlike = written.filter((kind) => kind !== reader && !widenings[kind]?.includes(reader));
  if (!unlike.length) return "safe";
  return !msgpack && unlike.every((kind) => reader === "json" || READ_OTHERWISE[kind]?.includes(reader))
    ? "unknown"
    : "breaking";
}

const TYPES: Widenings = {
  string: ["string", "uuid", "decimal", "char", "dateTimeOffset", "dateOnly", "timeOnly"],
  number: ["int", "number", "float", "float32", "timeSpan", "sbyte"],
  bigint: ["int64", "uint64", "bigint"],
  Date: ["date", "dateTime"],
  Array: ["array", "tuple"],
};

/** What a rule is given for a kind of value. */
export const typeOfKind = (kind: string) => Object.keys(TYPES).find((type) => TYPES[type]?.includes(kind)) ?? kind;

/** A map's key is its own text for these kinds, and for all others its JSON, in which a text has quotes. */
export const isBareText = (kind: string) => ["string", "uuid", "decimal"].includes(kind);
