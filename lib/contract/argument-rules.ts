import { emptyClass } from "../schema/declarations.js";
import { memoize } from "../schema/memoize.js";
import { decorate } from "../schema/rules/checked.js";
import type { Class } from "../schema/schema.js";
import type { Method } from "./describe.js";

/**
 * A class with a property for each argument that has rules, decorated with them. So class-validator's
 * messages name the argument, and a condition can read the other arguments by name.
 */
export const argumentsClass = memoize((method: Method): Class => {
  const holder = emptyClass(method.key);
  for (const { label, rules } of method.args) decorate(holder, String(label), rules, `argument ${label}`);
  return holder;
});
