// The rules of `t.checked` and of `arg`, which stand on a value and not on a class's property.
import { emptyClass } from "../declarations.js";
import { isObject } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { CheckedNode, Class } from "../schema.js";
import type { CheckedRule, Refinement, StandardRule } from "./refinement.js";

const isStandard = (rule: unknown): rule is StandardRule => "~standard" in Object(rule);
const isRefinement = (rule: unknown): rule is Refinement =>
  isObject(rule) && typeof rule.refine === "function" && !isStandard(rule);

export const decoratorsAmong = (rules: readonly CheckedRule[]) =>
  rules.filter((rule): rule is PropertyDecorator => !isStandard(rule) && !isRefinement(rule));

export const standardRulesAmong = (rules: readonly CheckedRule[]) => rules.filter(isStandard);
export const refinementsAmong = (rules: readonly CheckedRule[]) => rules.filter(isRefinement);

/** Puts decorators on a property, and throws on what is none. `subject` is for that message. */
export function decorate(holder: Class, key: string, rules: readonly unknown[], subject: string): void {
  for (const rule of rules) {
    if (typeof rule !== "function") throw new TypeError(`a rule of ${subject} is no class-validator decorator`);
    // A decorator factory that was not called, such as IsEmail for IsEmail(), returns the decorator and adds no rule.
    if (typeof (rule as (target: object, key: string) => unknown)(holder.prototype as object, key) === "function")
      throw new TypeError(`a rule of ${subject} was not called. Write ${rule.name}()`);
  }
}

/** A class whose one property has a node's decorators, under the name that messages use. */
export const holderOf = memoize(({ rules, name }: CheckedNode): Class => {
  const holder = emptyClass("value");
  decorate(holder, name, decoratorsAmong(rules), "t.checked");
  return holder;
});
