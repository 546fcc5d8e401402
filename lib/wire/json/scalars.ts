import { COSTS } from "../../schema/costs.js";
import { ISO_DATE } from "../../schema/dates/iso.js";
import { faultOfDate, parseDate } from "../../schema/dates/parse.js";
import { isDate, NumberText } from "../../schema/kinds.js";
import type { Report } from "../../schema/report.js";
import { type ScalarKind, type ScalarNode, scalarOf } from "../../schema/scalars.js";
import type { NodeOf } from "../../schema/schema.js";
import { fromBase64, toBase64 } from "../base64.js";
import { digitsOf, toDouble, wholePart } from "./numbers.js";
import type { Read, Write } from "./steps.js";
import { numberText, quoted } from "./syntax.js";

interface JsonScalar<N = ScalarNode> {
  /** The value that parsed JSON stands for, if it is of this scalar. Whether it is, is checked afterwards. */
  parse(input: unknown, node: N, report: Report): unknown;
  /** Each kind has a function of its own, which the engine can inline. */
  writer(refuse: Write, fits: (value: unknown) => boolean): Write;
  /** As a map's key it is written without its quotes. */
  isBareKey?: boolean;
  /** It is always a JSON string, though its text may look like other JSON. */
  isText?: boolean;
  /** What a reader's message adds to what was expected. */
  hint?: string;
}

/** An integer must be one as it is written, and not only once it is rounded. */
function exactly(input: unknown): unknown {
  if (!(input instanceof NumberText)) return input;
  return Number.isInteger(Number(input.text)) ? Number(wholePart(digitsOf(input))) : toDouble(input);
}

function parseFloat(input: unknown): number | undefined {
  const text = input instanceof NumberText ? input.text : input;
  return text === "NaN" || text === "Infinity" || text === "-Infinity" ? Number(text) : toDouble(input);
}

function parseBigint(input: unknown): unknown {
  const whole = wholePart(digitsOf(input));
  return whole && BigInt(whole);
}

function parseBytes(input: unknown, _: unknown, report: Report): unknown {
  report.spend(COSTS.nativeObject);
  if (typeof input === "string") return fromBase64(input);
  const isByte = (value: unknown) => typeof value === "number" && value === (value & 255);
  // A part of a multipart body is a Uint8Array already.
  return Array.isArray(input) && input.every(isByte) ? Uint8Array.from(input as number[]) : input;
}

function parseInstant(input: unknown, { zoneless }: NodeOf<"date">, report: Report): Date | undefined {
  if (typeof input !== "string") return undefined;
  if (!ISO_DATE.test(input)) report.spend(COSTS.respelling);
  return new Date(parseDate(input, zoneless));
}

const spelled =
  (spell: (value: never) => string): JsonScalar["writer"] =>
  (refuse, fits) =>
  (value, report) =>
    fits(value) ? spell(value as never) : refuse(value, report);

const inQuotes = (value: string | number | bigint) => `"${value}"`;

const SCALARS: { [K in ScalarKind]: JsonScalar<NodeOf<K>> } = {
  // TypeScript lets a function that returns something stand in for one that returns void. That value is not sent.
  void: { parse: (input) => input ?? undefined, writer: () => () => "null" },
  boolean: {
    parse: (input) => input,
    writer: (refuse) => (value, report) => (typeof value === "boolean" ? String(value) : refuse(value, report)),
  },
  string: {
    parse: (input) => input,
    writer: (refuse) => (value, report) => (typeof value === "string" ? quoted(value) : refuse(value, report)),
    isBareKey: true,
    isText: true,
  },
  int: {
    parse: exactly,
    writer: (refuse) => (value, report) => (Number.isSafeInteger(value) ? String(value) : refuse(value, report)),
  },
  number: {
    parse: toDouble,
    writer: (refuse) => (value, report) =>
      Number.isFinite(value) ? numberText(value as number) : refuse(value, report),
    hint: " that fits a double",
  },
  date: {
    parse: parseInstant,
    writer: (refuse) => (value, report) => (isDate(value) ? inQuotes(value.toISOString()) : refuse(value, report)),
    isBareKey: true,
    hint: ' with a zone, such as "2001-02-03T04:05:06Z"',
  },
  float: {
    parse: parseFloat,
    writer: spelled((value: number) => (Number.isFinite(value) ? numberText(value) : inQuotes(value))),
    isBareKey: true,
  },
  bigint: { parse: parseBigint, writer: spelled(inQuotes), isBareKey: true, isText: true },
  decimal: { parse: digitsOf, writer: spelled(inQuotes), isBareKey: true, isText: true },
  uuid: {
    parse: (input) => typeof input === "string" && input.toLowerCase(),
    writer: spelled((value: string) => inQuotes(value.toLowerCase())),
    isBareKey: true,
  },
  bytes: {
    parse: parseBytes,
    writer: spelled((value: Uint8Array) => inQuotes(toBase64(value))),
    isText: true,
    hint: " in base64",
  },
  enum: {
    parse: exactly,
    writer: spelled((value) => (typeof value === "number" ? numberText(value) : JSON.stringify(value))),
  },
};

export const jsonScalarOf = (node: ScalarNode): JsonScalar => SCALARS[node.kind];

export function scalarReader(node: ScalarNode): Read {
  const { fits, expected } = scalarOf(node);
  const spelling = jsonScalarOf(node);
  const wanted = expected + (spelling.hint ?? "");
  return (input, report) => {
    const value = spelling.parse(input, node, report);
    if (fits(value)) return value;
    if (node.kind === "date" && typeof input === "string")
      return report.refuse(`expected ${wanted}, but got ${faultOfDate(input)}`);
    return report.expected(wanted, input);
  };
}

export function scalarWriter(node: ScalarNode): Write {
  const { fits, expected } = scalarOf(node);
  const wanted = node.kind === "bigint" ? `${expected} as a bigint` : expected;
  return jsonScalarOf(node).writer((value, report) => report.expected(wanted, value), fits);
}
