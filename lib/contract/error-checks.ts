// What `declaredError` refuses, everywhere but in a production bundle for the browser: see no-error-checks.ts.
import { verifyCode } from "./api-error.js";

const RESERVED = ["code", "message", "stack", "cause", "constructor", "__proto__"];

export function verifyDeclaredError(code: string, keys: string[]): void {
  if (code === "unauthenticated")
    throw new TypeError('"unauthenticated" must stay a 401, so that clients refresh. Throw an ApiError with that code');
  verifyCode(code);
  const reserved = keys.find((key) => RESERVED.includes(key));
  if (reserved) throw new TypeError(`Every declared error has a ${reserved} of its own. Give the field another name`);
}
