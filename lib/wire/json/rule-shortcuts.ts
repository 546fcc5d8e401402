// Source for the commonest built-in rules, which spares most values a call into class-validator.
// A short cut can only pass a value, and only one that the rule is sure to pass. Every other value goes to the rule.
import { isKeyed } from "../../schema/kinds.js";
import { isBuiltIn } from "../../schema/internals/built-in-rules.js";
import type { Rule } from "../../schema/rules/rule.js";

export const SHORTCUT_SCOPE = {
  /** validator.js counts these code units apart from the others. */
  UNCOUNTED: /[\ufe0e-\ufe0f\ud800-\udfff]/,
  PLAIN_EMAIL: /^[a-zA-Z\d]+(?:[._+-][a-zA-Z\d]+)*@(?:[a-z\d]+(?:-[a-z\d]+)*\.)+[a-z]{2,}$/,
};

function length(least = 0, most = Infinity): string {
  // One ordinary character is enough to show that a text is not empty.
  const counted = least > 1 ? "!UNCOUNTED.test(value)" : least > 0 ? "value.charCodeAt(0) < 0xd800" : "true";
  return `typeof value === "string" && value.length >= ${least} && value.length <= ${most} && ${counted}`;
}

/** By the built-in rule's name: how many numbers it may be given, and the test. */
const SHORTCUTS = new Map<string, [counts: number[], test: (...numbers: number[]) => string]>([
  ["min", [[1], (least) => `typeof value === "number" && value >= ${least}`]],
  ["max", [[1], (most) => `typeof value === "number" && value <= ${most}`]],
  ["isLength", [[1, 2], length]],
  ["minLength", [[1], length]],
  ["maxLength", [[1], (most) => length(0, most)]],
  ["isString", [[0], () => 'typeof value === "string"']],
  ["isBoolean", [[0], () => 'typeof value === "boolean"']],
  ["isInt", [[0], () => "Number.isInteger(value)"]],
  ["isNumber", [[0], () => "Number.isFinite(value)"]],
  ["isDate", [[0], () => "value instanceof Date && !Number.isNaN(value.getTime())"]],
  ["isNotEmpty", [[0], () => 'typeof value === "string" && value !== ""']],
  ["isEmail", [[0], () => `${length(0, 63)} && PLAIN_EMAIL.test(value)`]],
]);

/** `@IsNumber()` records its options as `{}`. */
const isNothing = (constraint: unknown) =>
  constraint === undefined || (isKeyed(constraint) && !Object.keys(constraint).length);

/** A test of `value`, or undefined. */
export function shortcutOf({ metadata }: Rule): string | undefined {
  const [counts, test] = SHORTCUTS.get(metadata.name ?? "") ?? [];
  const given = [...((metadata.constraints as unknown[] | undefined) ?? [])];
  while (given.length && isNothing(given.at(-1))) given.pop();
  if (!test || metadata.each || !counts?.includes(given.length) || !given.every(Number.isFinite)) return undefined;
  return isBuiltIn(metadata) ? test(...(given as number[])) : undefined;
}
