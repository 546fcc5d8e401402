import { isObject } from "../schema/kinds.js";
import { addFields } from "../schema/models/field.js";
import type { SchemaLike } from "../schema/schema.js";
import { type ObjectOf, t } from "../schema/t.js";
import { type ApiErrorCode, verifyCode } from "./api-error.js";

/** Where no field is needed, the message may come first. */
type Parameters<Fields> =
  Record<never, never> extends Fields
    ? [fieldsOrMessage?: Fields | string, message?: string, options?: ErrorOptions]
    : [fields: Fields, message?: string, options?: ErrorOptions];

const RESERVED = ["code", "message", "stack", "cause", "constructor", "__proto__"];

/** `not_found` gives `NotFoundError`. */
const nameOf = (code: string) => `${code.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase())}Error`;

function verify(code: string, keys: string[]): void {
  if (code === "unauthenticated")
    throw new TypeError('"unauthenticated" must stay a 401, so that clients refresh. Throw an ApiError with that code');
  verifyCode(code);
  const reserved = keys.find((key) => RESERVED.includes(key));
  if (reserved) throw new TypeError(`Every declared error has a ${reserved} of its own. Give the field another name`);
}

/**
 * An error class for `throws`. Its fields and its message reach the caller.
 *
 * ```ts
 * class NotFound extends declaredError("not_found", { what: t.string }) {}
 * throw new NotFound({ what: "issue" }, "There is no such issue");
 * ```
 */
export function declaredError<
  Code extends Exclude<ApiErrorCode, "unauthenticated">,
  F extends Record<string, SchemaLike> = Record<never, never>,
>(code: Code, fields?: F): new (...args: Parameters<ObjectOf<F>>) => Error & { readonly code: Code } & ObjectOf<F> {
  const keys = Object.keys(fields ?? {});
  verify(code, keys);

  class Declared extends Error {
    constructor(values?: unknown, message?: string, options?: ErrorOptions) {
      super(typeof values === "string" ? values : (message ?? new.target.name), options);
      for (const key of keys) if (isObject(values) && values[key] !== undefined) Reflect.set(this, key, values[key]);
    }
  }
  Object.defineProperty(Declared.prototype, "code", { value: code, writable: true, configurable: true });
  return addFields(Declared, nameOf(code), { ...fields, message: t.string }) as never;
}
