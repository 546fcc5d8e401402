const DECLARED = Symbol.for("class-remoting.declared");

export const isDeclared = (error: unknown) => DECLARED in Object(error);

/** Marks an error that has just been read, and gives it a name and a message that mean something in a log. */
export function asDeclared(error: Partial<Error>, tag: string, fields: readonly string[]): unknown {
  const define = (key: PropertyKey, value: unknown) =>
    Reflect.defineProperty(error, key, { value, writable: true, configurable: true });
  const { name = "Error", message = "" } = error;
  if (!fields.includes("name") && name === "Error") define("name", tag);
  // The constructor was given no arguments, so a message that it built from them is of no use.
  if (!fields.includes("message") && (!message || message.includes("undefined"))) define("message", tag);
  define(DECLARED, true);
  return error;
}
