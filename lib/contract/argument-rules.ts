import { memoize } from "../schema/memoize.js";
import type { Class } from "../schema/schema.js";
import type { Method } from "./describe.js";

/**
 * A class with a property for each argument that has rules, decorated with them. So class-validator's
 * messages name the argument, and a condition can read the other arguments by name.
 */
export const argumentsClass = memoize((method: Method): Class => {
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- its properties come from the decorators
  const holder = class {};
  Object.defineProperty(holder, "name", { value: method.key });
  for (const { label, rules } of method.args) {
    for (const rule of rules) {
      if (typeof rule !== "function")
        throw new TypeError(`a rule of argument ${label} is no class-validator decorator`);
      // A decorator factory that was not called, such as IsEmail for IsEmail(), returns the decorator and adds no rule.
      if (typeof (rule as (target: object, key: string) => unknown)(holder.prototype, String(label)) === "function") {
        throw new TypeError(`a rule of argument ${label} was not called. Write ${rule.name}()`);
      }
    }
  }
  return holder;
});
