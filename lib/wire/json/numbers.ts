import { isObject, NumberText } from "../../schema/kinds.js";

// Every decimal of up to 15 digits survives as a double, unless its exponent is out of range.
// The first places are spelled out, which lets the engine skip through a text ten times faster.
const LONG = /[\d.][\d.][\d.][\d.][\d.][\d.][\d.][\d.]{9}/;
const FAR = /[eE][-+\d]\d\d+\s*(?:[,\]}]|$)/;
const RESPELLED = /(?:\.\d*0|\d[eE][-+]?\d+)\s*(?:[,\]}]|$)/;

/** Whether a JSON text may hold a number that a double would misreport, or with `spelling`, respell. */
export const mayNeedText = (text: string, spelling: boolean) =>
  LONG.test(text) || FAR.test(text) || (spelling && RESPELLED.test(text));

/** The same, for one number and for certain. */
export function needsText(number: string, spelling: boolean): boolean {
  if (number.length > 15 || number.includes("e") || number.includes("E"))
    return mayNeedText(number, spelling) && String(Number(number)) !== number;
  return spelling && number.endsWith("0") && number.includes(".");
}

/** Past any .NET decimal. Without a bound, the six bytes of `1e4000` would be spelled out into four thousand. */
const LARGEST_EXPONENT = 40;

const SPELLED_OUT = /^-?\d+(?:\.\d+)?$/;

/** The text of a number that is quoted or bare, with any exponent worked out. */
export function digitsOf(input: unknown): string | undefined {
  if (typeof input === "string") return input;
  const text = input instanceof NumberText || typeof input === "number" ? String(input) : "";
  if (SPELLED_OUT.test(text)) return text;
  const [, sign, whole = "", fraction = "", exponent = 0] = /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (sign === undefined || Math.abs(Number(exponent)) > LARGEST_EXPONENT) return undefined;
  const point = whole.length + Number(exponent);
  const padded = point < 1 ? "0".repeat(1 - point) + whole + fraction : (whole + fraction).padEnd(point, "0");
  const cut = Math.max(point, 1);
  return sign + padded.slice(0, cut).replace(/^0+(?=\d)/, "") + (cut < padded.length ? `.${padded.slice(cut)}` : "");
}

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

/** Turns the numbers that a double holds into doubles, in place, so that a transform sees ordinary data. */
export function withDoubles(input: unknown): unknown {
  if (input instanceof NumberText) return toDouble(input) ?? input;
  if (Array.isArray(input)) input.forEach((item, index) => (input[index] = withDoubles(item)));
  else if (isObject(input))
    for (const key in input) if (typeof input[key] === "object") input[key] = withDoubles(input[key]);
  return input;
}
