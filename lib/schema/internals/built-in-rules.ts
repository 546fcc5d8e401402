// Tells class-validator's own rules from an application's, which may share their names.
import type { ValidatorConstraintInterface } from "class-validator";
import type { RuleMetadata } from "./rule-metadata.js";

export type ValidatorClass = new () => ValidatorConstraintInterface;

/** The rules that this library treats apart, and how the default message of each goes on after the property. */
export const MESSAGES = new Map([
  ["min", "must not be less than $constraint1"],
  ["max", "must not be greater than $constraint1"],
  ["isLength", "must be longer than or equal to $constraint1 characters"],
  ["minLength", "must be longer than or equal to $constraint1 characters"],
  ["maxLength", "must be shorter than or equal to $constraint1 characters"],
  ["arrayMinSize", "must contain at least $constraint1 elements"],
  ["arrayMaxSize", "must contain no more than $constraint1 elements"],
  ["arrayUnique", "'s elements must be unique"],
  ["isString", "must be a string"],
  ["isBoolean", "must be a boolean value"],
  ["isInt", "must be an integer number"],
  ["isNumber", "must be a number conforming to the specified constraints"],
  ["isDate", "must be a Date instance"],
  ["isNotEmpty", "should not be empty"],
  ["isEmail", "must be an email"],
]);

/**
 * Whether the rule was given as an object, as every built-in one is. class-validator wraps those in a class of two methods that
 * has no state, and so needs no container.
 */
export function isInline({ constraintCls }: RuleMetadata): boolean {
  const type = constraintCls as ValidatorClass | undefined;
  if (!type || type.length || Object.getPrototypeOf(type.prototype) !== Object.prototype) return false;
  const { validate, defaultMessage } = type.prototype as Record<string, unknown>;
  const source = `${String(validate)} ${String(defaultMessage)}`;
  return /\.validate\b/.test(source) && /\.defaultMessage\b/.test(source) && !/\bthis\b/.test(source);
}

function defaultMessageOf({ constraintCls }: RuleMetadata): string | undefined {
  const args = { value: "", constraints: [1, [2]], targetName: "", object: {}, property: "" };
  try {
    return new (constraintCls as ValidatorClass)().defaultMessage?.(args).replace(/^each value in /, "");
  } catch {
    return undefined;
  }
}

/** Whether a rule has the default message of the built-in one of its name. */
export const isLike = (metadata: RuleMetadata, sample: RuleMetadata | undefined) =>
  !!sample && isInline(metadata) && defaultMessageOf(metadata) === defaultMessageOf(sample);

/** Whether it is one of the rules above. */
export function isBuiltIn(metadata: RuleMetadata): boolean {
  const message = MESSAGES.get(metadata.name ?? "");
  return !!message && isInline(metadata) && defaultMessageOf(metadata)?.split("$property").at(-1)?.trim() === message;
}
