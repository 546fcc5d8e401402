import type { Field } from "../schema/record-fields.js";
import type { Label } from "../schema/report.js";
import { isOmittable } from "../schema/resolve.js";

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

/** A test that `object` is neither a `Type` nor a plain object, so that its own class may exclude a field. */
export const NEEDS_SCREEN = "(object.constructor !== Type && object.constructor !== Object)";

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
