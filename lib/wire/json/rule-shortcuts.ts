// Source for the commonest built-in rules, which spares most values a call into class-validator.
// A short cut can only pass a value, and only one that the rule is sure to pass. Every other value goes to the rule.
import {
  IsBoolean,
  IsEmail,
  IsInt,
  IsNotEmpty,
  IsString,
  Length,
  Max,
  MaxLength,
  Min,
  MinLength,
} from "class-validator";
import { type Rule, rulesOf } from "../../schema/rules.js";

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

/** By name: the built-in rule, how many numbers it may be given, and the test. */
const SHORTCUTS = new Map<string, [PropertyDecorator, counts: number[], test: (...numbers: number[]) => string]>([
  ["min", [Min(1), [1], (least) => `typeof value === "number" && value >= ${least}`]],
  ["max", [Max(1), [1], (most) => `typeof value === "number" && value <= ${most}`]],
  ["isLength", [Length(1), [1, 2], length]],
  ["minLength", [MinLength(1), [1], length]],
  ["maxLength", [MaxLength(1), [1], (most) => length(0, most)]],
  ["isString", [IsString(), [0], () => 'typeof value === "string"']],
  ["isBoolean", [IsBoolean(), [0], () => 'typeof value === "boolean"']],
  ["isInt", [IsInt(), [0], () => "Number.isInteger(value)"]],
  ["isNotEmpty", [IsNotEmpty(), [0], () => 'typeof value === "string" && value !== ""']],
  ["isEmail", [IsEmail(), [0], () => `${length(0, 63)} && PLAIN_EMAIL.test(value)`]],
]);

// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- exists only to be decorated
class BuiltIn {}
for (const [name, [decorate]] of SHORTCUTS) decorate(BuiltIn.prototype, name);

/** A fresh validator is asked, since the application's container may not be set up yet. */
function defaultMessageOf({ metadata }: Rule): unknown {
  const Validator = metadata.constraintCls as new () => Rule["validator"];
  try {
    return new Validator().defaultMessage?.({
      value: "",
      constraints: [1, 2],
      targetName: "",
      object: {},
      property: "",
    });
  } catch {
    return undefined;
  }
}

/** A test of `value`, or undefined. An application's rule may share a built-in's name, so its message must match too. */
export function shortcutOf(rule: Rule): string | undefined {
  const { name = "", constraints } = rule.metadata;
  const [, counts, test] = SHORTCUTS.get(name) ?? [];
  const given = [...((constraints as unknown[] | undefined) ?? [])];
  while (given.length && given.at(-1) === undefined) given.pop();
  if (!test || !counts?.includes(given.length) || !given.every(Number.isFinite)) return undefined;
  const builtIn = rulesOf(BuiltIn).find(({ key }) => key === name)?.rules[0] as Rule;
  return defaultMessageOf(rule) === defaultMessageOf(builtIn) ? test(...(given as number[])) : undefined;
}
