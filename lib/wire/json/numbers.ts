import { NumberText, type Report } from "../../schema/report.js";

export const tooManyDigits = (report: Report) =>
  report.refuse(`it has more than ${report.limits.digits} digits (limits.digits)`);

export const digitsIn = (text: string) => text.length - Number(/^[+-]/.test(text)) - Number(text.includes("."));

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

/** The digits of a spelled-out number if it is whole: `42.0` is, `42.00000000000000000001` is not. */
export const wholePart = (text = "") => /^(-?\d+)(?:\.0+)?$/.exec(text)?.[1];

/** Enough for any double in full. */
export const DOUBLE_DIGITS = 1100;

/**
 * The finite double that a JSON number names, or undefined. A fraction names the nearest double, as in any
 * language. A whole number that would change, or a number that would become 0, names none.
 */
export function toDouble(input: unknown): number | undefined {
  if (!(input instanceof NumberText)) return Number.isFinite(input) ? (input as number) : undefined;
  const { text } = input;
  const value = Number(text);
  if (!Number.isFinite(value) || (value === 0 && /^[^e]*[1-9]/i.test(text))) return undefined;
  const changed =
    /^-?\d+$/.test(text) && BigInt(text) !== BigInt(value) && text !== spelledOut(String(value), DOUBLE_DIGITS);
  return changed ? undefined : value;
}
