import { isBytes } from "../../schema/kinds.js";
import type { Report } from "../../schema/report.js";
import { scalarOf } from "../../schema/scalars.js";
import type { ScalarNode } from "../../schema/schema.js";
import { toBase64 } from "../base64.js";

/** Turns a value into JSON. In place of a wrong shape, which goes to the report, it writes null. */
export type Write = (value: unknown, report: Report) => string;

/** .NET reads `-0` as an integer, and loses the sign. */
export const numberText = (value: number) => (Object.is(value, -0) ? "-0.0" : String(value));

export const jsonList = (items: string[]) => `[${items.join()}]`;
/** An empty member is left out. */
export const jsonObject = (members: string[]) => `{${members.filter(Boolean).join()}}`;
export const jsonMember = (name: string, json: string) => `${JSON.stringify(name)}:${json}`;

function jsonOf(value: unknown): string {
  if (isBytes(value)) return `"${toBase64(value)}"`;
  if (Number.isFinite(value)) return numberText(value as number);
  return typeof value === "bigint" || typeof value === "number" ? `"${value}"` : JSON.stringify(value);
}

export function scalarWriter(node: ScalarNode): Write {
  const { kind } = node;
  const [fits, expected] = scalarOf(node);
  // TypeScript lets a function that returns something stand in for one that returns void. That value is not sent.
  if (kind === "void") return () => "null";
  return (value, report) => {
    if (!fits(value)) return report.expected(kind === "bigint" ? `${expected} as a bigint` : expected, value);
    return kind === "int" ? String(value) : jsonOf(kind === "uuid" ? (value as string).toLowerCase() : value);
  };
}
