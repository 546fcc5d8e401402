import { verifyDeclaredError } from "#error-checks";
import { isObject } from "../schema/kinds.js";
import { addFields } from "../schema/models/field.js";
import type { SchemaLike } from "../schema/schema.js";
import { type ObjectOf, t } from "../schema/t.js";
import type { ApiErrorCode } from "./api-error.js";

/** Where no field is needed, the message may come first. */
type Parameters<Fields> =
  Record<never, never> extends Fields
    ? [fieldsOrMessage?: Fields | string, message?: string, options?: ErrorOptions]
    : [fields: Fields, message?: string, options?: ErrorOptions];

/** `not_found` gives `NotFoundError`. */
const nameOf = (code: string) => `${code.replace(/(?:^|_)(.)/g, (_, letter: string) => letter.toUpperCase())}Error`;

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
  verifyDeclaredError(code, keys);

  class Declared extends Error {
    constructor(values?: unknown, message?: string, options?: ErrorOptions) {
      super(typeof values === "string" ? values : (message ?? new.target.name), options);
      for (const key of keys) if (isObject(values) && values[key] !== undefined) Reflect.set(this, key, values[key]);
    }
  }
  Object.defineProperty(Declared.prototype, "code", { value: code, writable: true, configurable: true });
  return addFields(Declared, nameOf(code), { ...fields, message: t.string }) as never;
}
