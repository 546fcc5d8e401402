import { NumberText } from "../../schema/report.js";

// Every decimal of up to 15 digits survives as a double, unless its exponent is out of range.
// The first places are spelled out, which lets the engine skip through a text ten times faster.
const LONG = /[\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.]{9}/;
const FAR = /[eE][-+\d]\d\d+\s*(?:[,\]}]|$)/;
const RESPELLED = /(?:\.\d*0|\d[eE][-+]?\d+)\s*(?:[,\]}]|$)/;

/** Whether a JSON text may hold a number that a double would misreport, or with `spelling`, respell. */
export const mayNeedText = (text: string, spelling: boolean) =>
  LONG.test(text) || FAR.test(text) || (spelling && RESPELLED.test(text));

/** The same, for one number and for certain. */
export const needsText = (number: string, spelling: boolean) =>
  mayNeedText(number, spelling) && String(Number(number)) !== number;

/** A JSON number with its exponent worked out, or undefined if it is no finite number or would pass `most` digits. */
export function spelledOut(text: string, most: number): string | undefined {
  const [, sign, whole = "", fraction = "", exponent = 0] = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (sign === undefined || Math.max(point, digits.length, digits.length - point + 1) > most) return undefined;
  const padded = point < 1 ? "0".repeat(1 - point) + digits : digits.padEnd(point, "0");
  const cut = Math.max(point, 1);
  return sign + padded.slice(0, cut).replace(/^0+(?=\d)/, "") + (cut < padded.length ? `.${padded.slice(cut)}` : "");
}

/** Keeps `1e999999999` from being spelled out. The server's own limit is far lower. */
const MOST_DIGITS = 1e6;

/** The text of a number that is quoted or bare. */
export const digitsOf = (input: unknown) =>
  typeof input === "string"
    ? input
    : spelledOut(
        input instanceof NumberText ? input.text : typeof input === "number" ? String(input) : "",
        MOST_DIGITS,
      );

/** The digits of a spelled-out number if it is whole: `42.0` is, `42.00000000000000000001` is not. .NET writes a plus sign. */
export const wholePart = (text = "") => /^([-+]?\d+)(?:\.0+)?$/.exec(text)?.[1];

/**
 * The finite double that a JSON number names, or undefined. A fraction names the nearest double, as in any
 * language. A whole number that would change, or a number that would become 0, names none.
 */
export function toDouble(input: unknown): number | undefined {
  if (!(input instanceof NumberText)) return Number.isFinite(input) ? (input as number) : undefined;
  const { text } = input;
  const value = Number(text);
  if (!Number.isFinite(value) || (value === 0 && /^[^e]*[1-9]/i.test(text))) return undefined;
  const changed = /^-?\d+$/.test(text) && BigInt(text) !== BigInt(value) && text !== digitsOf(value);
  return changed ? undefined : value;
}
