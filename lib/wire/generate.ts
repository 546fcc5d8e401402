import { classOf, type Instance } from "../schema/kinds.js";
import { resultMembers } from "../schema/outgoing.js";
import type { Field } from "../schema/record-fields.js";
import type { Label } from "../schema/report.js";
import { isOmittable } from "../schema/resolve.js";
import type { Class } from "../schema/schema.js";
import type { Side } from "../schema/side.js";

// One generated function a model gives each property access and each call a site of its own, which the
// engine can specialise. Every name enters the source through `literal`, and every value through `scope`.

let allowed = true;

export const literal = (name: Label) => (name === undefined ? "undefined" : JSON.stringify(name));

/** Whether a field needs nothing but to be read or written. Models with any other kind keep their closures. */
export const isPlain = (field: Field) =>
  !field.transform &&
  !field.computed &&
  !(field.key in Object.prototype) &&
  !(field.name in Object.prototype) &&
  !isOmittable(field.schema);

/** Tells whether an object's own class excludes or transforms one of the fields of `type`. */
export function isAlteredTest(fields: Field[], type: Class, side: Side): (object: object) => boolean {
  const fieldsFor = resultMembers(fields, type, side);
  const usual = fieldsFor();
  return (object) => {
    const own = fieldsFor(classOf(object));
    return own !== usual && own.some((field, at) => field !== usual[at] && !field.isIdleFor?.(object as Instance));
  };
}

/** That test as source, for a scope that has it as `isAltered`. */
export const IS_ALTERED = "object.constructor !== Type && object.constructor !== Object && isAltered(object)";

/** Evaluates a function expression, or gives undefined where code generation is forbidden. */
export function generate(source: string, scope: Record<string, unknown>): unknown {
  if (!allowed) return undefined;
  let make: (scope: object) => unknown;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the one place that generates code
    make = new Function(
      "scope",
      `"use strict"; const { ${Object.keys(scope).join(", ")} } = scope; return ${source};`,
    ) as typeof make;
  } catch (error) {
    if (error instanceof SyntaxError) throw error;
    allowed = false;
    return undefined;
  }
  return make(scope);
}

/** `{ prefix0: values[0], prefix1: values[1], ... }`, for a scope. */
export const numbered = (prefix: string, values: readonly unknown[]) =>
  Object.fromEntries(values.map((value, index) => [`${prefix}${index}`, value]));
