// What the tools know of each scalar, by the name that it has in a snapshot.
import type { BigintFormat, PlainScalarKind } from "../schema/scalars.js";
import type { DotnetFormat } from "../schema/schema.js";

/** Snapshots of format 1 have no `sbyte`. */
export type ScalarKind = PlainScalarKind | BigintFormat | Exclude<DotnetFormat, "voption"> | "dateTime" | "json";

interface ScalarFacts {
  /** For OpenAPI. */
  jsonSchema: Record<string, unknown>;
  /** What a rule is given. */
  type: string;
  /** A rule sees the TypeScript value, so it describes the JSON only where the two are alike. */
  isSameInJson?: boolean;
  /** For `check`: the others that read all of its values as the same numbers, texts or instants, in both formats. */
  widens?: ScalarKind[];
  /** Those that do so in JSON only. */
  widensInJson?: ScalarKind[];
  /** Those that read all of its JSON, but as something else. */
  readOtherwise?: ScalarKind[];
  /** The rules that each of its values passes anyway. */
  implies?: string[];
  /** As a map's key it is its own text. Any other key is its JSON, in which a text has quotes. */
  isBareText?: boolean;
}

const integerText = (description: string, sign = "[+-]?") => ({
  type: "string",
  pattern: `^${sign}\\d+$`,
  description,
  examples: ["42"],
});
const DATE = { type: "string", format: "date-time" };
const FLOAT = { anyOf: [{ type: "number" }, { type: "string", enum: ["NaN", "Infinity", "-Infinity"] }] };

export const SCALARS: Record<ScalarKind, ScalarFacts> = {
  void: { jsonSchema: { type: "null" }, type: "void" },
  json: { jsonSchema: {}, type: "json", isSameInJson: true },
  boolean: {
    jsonSchema: { type: "boolean" },
    type: "boolean",
    isSameInJson: true,
    widens: ["json"],
    implies: ["isBoolean"],
  },
  string: {
    jsonSchema: { type: "string" },
    type: "string",
    isSameInJson: true,
    widens: ["json"],
    implies: ["isString"],
    isBareText: true,
  },
  int: {
    jsonSchema: { type: "integer" },
    type: "number",
    isSameInJson: true,
    widens: ["number", "float", "int64", "json"],
    widensInJson: ["bigint", "decimal"],
    implies: ["isInt", "isNumber"],
  },
  number: {
    jsonSchema: { type: "number" },
    type: "number",
    isSameInJson: true,
    widens: ["float", "json"],
    implies: ["isNumber"],
  },
  float: { jsonSchema: FLOAT, type: "number" },
  int64: {
    jsonSchema: integerText("A 64-bit integer"),
    type: "bigint",
    widensInJson: ["bigint", "decimal"],
    readOtherwise: ["string"],
  },
  uint64: {
    jsonSchema: integerText("An unsigned 64-bit integer", "\\+?"),
    type: "bigint",
    widensInJson: ["bigint", "decimal"],
    readOtherwise: ["string"],
  },
  bigint: {
    jsonSchema: integerText("An integer of any size"),
    type: "bigint",
    widensInJson: ["decimal"],
    readOtherwise: ["string"],
  },
  decimal: {
    jsonSchema: { type: "string", pattern: "^-?\\d+(\\.\\d+)?$", description: "An exact decimal", examples: ["12.50"] },
    type: "string",
    isSameInJson: true,
    widensInJson: ["string"],
    implies: ["isString"],
    isBareText: true,
  },
  uuid: {
    jsonSchema: { type: "string", format: "uuid" },
    type: "string",
    widensInJson: ["string"],
    implies: ["isString"],
    isBareText: true,
  },
  bytes: { jsonSchema: { type: "string", contentEncoding: "base64", examples: ["AQID"] }, type: "bytes" },
  date: { jsonSchema: DATE, type: "Date", widens: ["dateTime"], readOtherwise: ["string"], implies: ["isDate"] },
  dateTime: { jsonSchema: DATE, type: "Date", widens: ["date"], readOtherwise: ["string"] },
  dateTimeOffset: { jsonSchema: DATE, type: "string", readOtherwise: ["date", "dateTime", "string"] },
  dateOnly: {
    jsonSchema: { type: "integer", minimum: 0, maximum: 3_652_058, description: "Days since 0001-01-01" },
    type: "string",
  },
  timeOnly: { jsonSchema: integerText("Ticks of 100 ns since midnight", ""), type: "string" },
  timeSpan: {
    jsonSchema: { type: "number", description: "Milliseconds" },
    type: "number",
    isSameInJson: true,
    widensInJson: ["number", "float"],
  },
  float32: { jsonSchema: FLOAT, type: "number", widensInJson: ["float"] },
  char: {
    jsonSchema: { type: "string", minLength: 1, maxLength: 1 },
    type: "string",
    isSameInJson: true,
    widens: ["string"],
  },
  sbyte: {
    jsonSchema: { type: "integer", minimum: -128, maximum: 127 },
    type: "number",
    isSameInJson: true,
    widensInJson: ["int"],
  },
};

export const factsOf = (kind: string): ScalarFacts | undefined =>
  Object.hasOwn(SCALARS, kind) ? SCALARS[kind as ScalarKind] : undefined;
