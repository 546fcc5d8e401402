import { declaredKeys } from "../schema/declared-keys.js";
import { ERROR_LABELS } from "../schema/models/received.js";
import type { Class } from "../schema/schema.js";
import { messageOfBlank } from "../wire/error-labels.js";

const DECLARED = Symbol.for("class-remoting.declared");

export const isDeclared = (error: unknown) => DECLARED in Object(error);

/** Marks an error that has just been read, and leaves it only labels that are true. Its name and message mean something in a log. */
export function asDeclared(error: Partial<Error>, tag: string, type: Class, differing: unknown[]): unknown {
  const define = (key: PropertyKey, value: unknown) =>
    Reflect.defineProperty(error, key, { value, writable: true, configurable: true });
  const fields = declaredKeys(type);
  for (const key of ERROR_LABELS) {
    if (differing.includes(key) && Reflect.deleteProperty(error, key) && key in error) define(key, undefined);
  }
  const { name = "Error", stack } = error;
  if (!fields.includes("name") && name === "Error") define("name", tag);
  if (!fields.includes("message")) define("message", (!differing.includes("message") && messageOfBlank(type)) || tag);
  // The engine has put the constructor's message at the top of the stack.
  const frames = stack?.search(/\n\s+at /) ?? -1;
  if (frames >= 0) define("stack", `${error.name}: ${error.message}${stack?.slice(frames)}`);
  define(DECLARED, true);
  return error;
}
