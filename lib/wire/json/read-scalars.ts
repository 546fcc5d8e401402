import { parseIsoDate } from "../../schema/iso-date.js";
import { isObject, NumberText, type Report } from "../../schema/report.js";
import { expectedOf, isBigint, isDecimal, isUuid, setOwn } from "../../schema/scalars.js";
import type { ScalarNode } from "../../schema/schema.js";
import { fromBase64 } from "../base64.js";
import { digitsIn, DOUBLE_DIGITS, spelledOut, tooManyDigits, toDouble, wholePart } from "./numbers.js";

/** Turns parsed JSON into a value. After a wrong shape, which goes to the report, the result means nothing. */
export type Read = (input: unknown, report: Report) => unknown;

const NOT_FINITE = new Set(["NaN", "Infinity", "-Infinity"]);
const isByte = (value: unknown) => typeof value === "number" && value === (value & 255);

function toInt(input: unknown): number | undefined {
  const value = input instanceof NumberText ? Number(wholePart(spelledOut(input.text, DOUBLE_DIGITS))) : input;
  return Number.isSafeInteger(value) ? (value as number) : undefined;
}

/** Reads a bigint or a decimal, quoted or bare, as digits within the limit. `build` gives undefined to refuse them. */
function exactReader(expected: string, build: (digits: string) => unknown): Read {
  return (input, report) => {
    let digits = input;
    if (typeof input === "number" && report.rounded && !Number.isSafeInteger(input)) {
      return report.refuse(
        "a body parser may have rounded this number. Send it in quotes, or mount the API before the parser",
      );
    }
    if (typeof input === "number" || (input instanceof NumberText && !NOT_FINITE.has(input.text))) {
      digits = spelledOut(typeof input === "number" ? String(input) : input.text, report.limits.digits);
      if (digits === undefined) return tooManyDigits(report);
    }
    if (typeof digits !== "string") return report.expected(expected, input);
    if (digits.length > report.limits.digits && digitsIn(digits) > report.limits.digits) return tooManyDigits(report);
    return build(digits) ?? report.expected(expected, input);
  };
}

export function scalarReader(node: ScalarNode): Read {
  const expected = expectedOf(node);
  switch (node.kind) {
    case "void":
      return (input, report) => (input === null || input === undefined ? undefined : report.expected(expected, input));
    case "boolean":
      return (input, report) => (typeof input === "boolean" ? input : report.expected(expected, input));
    case "string":
      return (input, report) => (typeof input === "string" ? input : report.expected(expected, input));
    case "int":
      return (input, report) =>
        Number.isSafeInteger(input) ? input : (toInt(input) ?? report.expected(expected, input));
    case "number":
      return (input, report) =>
        Number.isFinite(input) ? input : (toDouble(input) ?? report.expected(`${expected} that fits a double`, input));
    case "float":
      return (input, report) => {
        const text = input instanceof NumberText ? input.text : input;
        return NOT_FINITE.has(text as string)
          ? Number(text)
          : (toDouble(input) ?? report.expected(`${expected} that fits a double`, input));
      };
    case "bigint":
      return exactReader(expected, (digits) => {
        const whole = wholePart(digits.replace(/^\+(?=\d)/, ""));
        const value = whole && BigInt(whole);
        return isBigint(node, value) ? value : undefined;
      });
    case "decimal":
      return exactReader(expected, (digits) => (isDecimal(digits) ? digits : undefined));
    case "uuid":
      return (input, report) => (isUuid(input) ? input.toLowerCase() : report.expected(expected, input));
    case "date":
      return (input, report) => {
        const time = typeof input === "string" ? parseIsoDate(input, node.zoneless) : NaN;
        return Number.isNaN(time)
          ? report.expected(`${expected} with a zone, such as "2001-02-03T04:05:06Z"`, input)
          : new Date(time);
      };
    case "bytes":
      return (input, report) => {
        // A Uint8Array is a part of a multipart body.
        if (input instanceof Uint8Array) return input;
        if (Array.isArray(input) && input.every(isByte)) return Uint8Array.from(input as number[]);
        return (
          (typeof input === "string" && fromBase64(input)) || report.expected("base64 or an array of bytes", input)
        );
      };
    case "enum": {
      const values = new Set<unknown>(node.values);
      return (input, report) => {
        const value =
          input instanceof NumberText ? (Number.isInteger(Number(input.text)) ? toInt(input) : toDouble(input)) : input;
        return values.has(value) ? value : report.expected(expected, input);
      };
    }
  }
}

/** Any JSON value. The parsed input is ours, so it is mended in place. */
export const readAnyJson: Read = (input, report) => {
  if (input instanceof NumberText) return toDouble(input) ?? report.expected("a number that fits a double", input);
  if (input === undefined) return report.expected("a JSON value", input);
  if (!isObject(input) && !Array.isArray(input)) return input;
  const holder = input as Record<string, unknown>;
  let mark = report.findings.length;
  for (const key of Array.isArray(input) ? input.keys() : Object.keys(input)) {
    const value = readAnyJson(holder[key], report);
    if (value !== holder[key]) setOwn(holder, key as string, value);
    if (report.findings.length !== mark) mark = report.locate(mark, key);
    if (report.full) break;
  }
  return input;
};
