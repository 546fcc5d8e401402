import { quotedIsoDate } from "../../schema/iso-date.js";
import type { Report } from "../../schema/report.js";
import { expectedOf, isBigint, isDate, isDecimal, isUuid } from "../../schema/scalars.js";
import type { ScalarNode } from "../../schema/schema.js";
import { toBase64 } from "../base64.js";

/** Turns a value into JSON. In place of a wrong shape, which goes to the report, it writes null. */
export type Write = (value: unknown, report: Report) => string;

// eslint-disable-next-line no-control-regex -- JSON escapes them
const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;

export const quote = (text: string) => (NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`);

/** .NET reads `-0` as an integer, and loses the sign. */
export const numberText = (value: number) => (Object.is(value, -0) ? "-0.0" : String(value));

export function scalarWriter(node: ScalarNode): Write {
  const expected = expectedOf(node);
  switch (node.kind) {
    case "void":
      // TypeScript lets a function that returns something stand in for one that returns void. That value is not sent.
      return () => "null";
    case "boolean":
      return (value, report) =>
        value === true ? "true" : value === false ? "false" : report.expected(expected, value);
    case "string":
      return (value, report) => (typeof value === "string" ? quote(value) : report.expected(expected, value));
    case "int":
      return (value, report) => (Number.isSafeInteger(value) ? String(value) : report.expected(expected, value));
    case "number":
      return (value, report) =>
        Number.isFinite(value) ? numberText(value as number) : report.expected(expected, value);
    case "float":
      return (value, report) => {
        if (typeof value !== "number") return report.expected(expected, value);
        return Number.isFinite(value) ? numberText(value) : `"${value}"`;
      };
    case "bigint":
      return (value, report) =>
        isBigint(node, value) ? `"${value}"` : report.expected(`${expected} as a bigint`, value);
    case "decimal":
      return (value, report) => (isDecimal(value) ? `"${value}"` : report.expected(expected, value));
    case "uuid":
      return (value, report) => (isUuid(value) ? `"${value.toLowerCase()}"` : report.expected(expected, value));
    case "date":
      return (value, report) => (isDate(value) ? quotedIsoDate(value) : report.expected(expected, value));
    case "bytes":
      return (value, report) =>
        value instanceof Uint8Array ? `"${toBase64(value)}"` : report.expected("a Uint8Array", value);
    case "enum": {
      const texts = new Map<unknown, string>(node.values.map((value) => [value, JSON.stringify(value)]));
      return (value, report) => texts.get(value) ?? report.expected(expected, value);
    }
  }
}
