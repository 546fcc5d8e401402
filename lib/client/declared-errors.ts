import { declaredKeys } from "../schema/declared-keys.js";
import type { Class } from "../schema/schema.js";
import { messageOfBlank } from "../wire/error-message.js";

const DECLARED = Symbol.for("class-remoting.declared");

export const isDeclared = (error: unknown) => DECLARED in Object(error);

/** Marks an error that has just been read, and gives it a name and a message that are true, and mean something in a log. */
export function asDeclared(error: Partial<Error>, tag: string, type: Class, hasOtherMessage: boolean): unknown {
  const define = (key: PropertyKey, value: unknown) =>
    Reflect.defineProperty(error, key, { value, writable: true, configurable: true });
  const fields = declaredKeys(type);
  const { name = "Error", stack } = error;
  if (!fields.includes("name") && name === "Error") define("name", tag);
  if (!fields.includes("message")) define("message", (!hasOtherMessage && messageOfBlank(type)) || tag);
  // The engine has put the constructor's message at the top of the stack.
  const frames = stack?.search(/\n\s+at /) ?? -1;
  if (frames >= 0) define("stack", `${error.name}: ${error.message}${stack?.slice(frames)}`);
  define(DECLARED, true);
  return error;
}
