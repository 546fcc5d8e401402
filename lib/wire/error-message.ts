// A declared error's message does not cross, unless it is a field. The client's instance has the one that its constructor gives
// with no arguments, which is true only if the server's error had the same.
import { declaredKeys } from "../schema/declared-keys.js";
import { memoize } from "../schema/memoize.js";
import { blankOf } from "../schema/models/instances.js";
import type { Class } from "../schema/schema.js";

/** The key of a failure's body by which the server says that it had not. */
export const HAS_OTHER_MESSAGE = "otherMessage";

/** That message, unless it is a field, is empty, or shows that it was built from missing arguments. */
export const messageOfBlank = memoize((type: Class): string | undefined => {
  const { message } = blankOf(type);
  const isUsable = typeof message === "string" && !message.includes("undefined");
  return (isUsable && !declaredKeys(type).includes("message") && message) || undefined;
});
