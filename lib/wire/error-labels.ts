// A declared error's message, name, code and status do not cross, unless they are fields. The client's instance has those that its
// constructor gives with no arguments, which are true only if the server's error had the same.
import { declaredKeys } from "../schema/declared-keys.js";
import { memoize } from "../schema/memoize.js";
import { blankOf } from "../schema/models/instances.js";
import type { Class } from "../schema/schema.js";

/** The key of a failure's body under which the server lists those that it had not. */
export const DIFFERING = "differs";

/** The constructor's message, unless it is a field, is empty, or shows that it was built from missing arguments. */
export const messageOfBlank = memoize((type: Class): string | undefined => {
  const { message } = blankOf(type);
  const isUsable = typeof message === "string" && !message.includes("undefined");
  return (isUsable && !declaredKeys(type).includes("message") && message) || undefined;
});
