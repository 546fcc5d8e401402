import { COSTS } from "../../schema/costs.js";
import { ISO_DATE } from "../../schema/dates/iso.js";
import { faultOfDate, parseDate } from "../../schema/dates/parse.js";
import { isObject, NumberText } from "../../schema/kinds.js";
import type { Report } from "../../schema/report.js";
import { scalarOf } from "../../schema/scalars.js";
import type { ScalarNode } from "../../schema/schema.js";
import { fromBase64 } from "../base64.js";
import { digitsOf, toDouble, wholePart } from "./numbers.js";

/** Turns parsed JSON into a value. After a wrong shape, which goes to the report, the result means nothing. */
export type Read = (input: unknown, report: Report) => unknown;

const isByte = (value: unknown) => typeof value === "number" && value === (value & 255);

/** The value that parsed JSON stands for, if it is of this scalar. Whether it is, is checked afterwards. */
function valueOf(node: ScalarNode, input: unknown): unknown {
  const text = input instanceof NumberText ? input.text : input;
  switch (node.kind) {
    case "void":
      return input ?? undefined;
    case "bigint": {
      const whole = wholePart(digitsOf(input));
      return whole && BigInt(whole);
    }
    case "decimal":
      return digitsOf(input);
    case "uuid":
      return typeof input === "string" && input.toLowerCase();
    case "date":
      return typeof input === "string" && new Date(parseDate(input, node.zoneless));
    case "bytes":
      // A part of a multipart body is a Uint8Array already.
      if (typeof input === "string") return fromBase64(input);
      return Array.isArray(input) && input.every(isByte) ? Uint8Array.from(input as number[]) : input;
    case "float":
      return ["NaN", "Infinity", "-Infinity"].includes(text as string) ? Number(text) : toDouble(input);
    case "number":
      return toDouble(input);
    default:
      // An integer must be one as it is written, and not only once it is rounded.
      if (text === input) return input;
      return Number.isInteger(Number(text)) ? Number(wholePart(digitsOf(input))) : toDouble(input);
  }
}

const HINTS: Partial<Record<string, string>> = {
  date: ' with a zone, such as "2001-02-03T04:05:06Z"',
  bytes: " in base64",
  number: " that fits a double",
};

export function scalarReader(node: ScalarNode): Read {
  const [fits, expected] = scalarOf(node);
  const wanted = expected + (HINTS[node.kind] ?? "");
  return (input, report) => {
    const value = valueOf(node, input);
    if (node.kind === "bytes") report.spend(COSTS.nativeObject);
    if (node.kind === "date" && typeof input === "string" && !ISO_DATE.test(input)) report.spend(COSTS.respelling);
    if (fits(value)) return value;
    if (node.kind === "date" && typeof input === "string")
      return report.refuse(`expected ${wanted}, but got ${faultOfDate(input)}`);
    return report.expected(wanted, input);
  };
}

/** Any JSON value. The parsed input is ours, and a key that it has is its own, so it is mended in place. */
export const readAnyJson: Read = (input, report) => {
  if (Array.isArray(input)) report.map(input, (item, _, index) => (input[index] = readAnyJson(item, report)));
  else if (isObject(input))
    report.map(Object.keys(input), (key) => (input[key] = readAnyJson(input[key], report)), String);
  else if (input instanceof NumberText || input === undefined)
    return toDouble(input) ?? report.expected("a JSON value that is not rounded", input);
  return input;
};
