import { ApiError } from "../../contract/api-error.js";
import { isObject } from "../../schema/kinds.js";

// Not `instanceof`, since the store and the API may come from two builds of this package.
const STORE_FAULT = Symbol.for("class-remoting.store-fault");

const OUT_OF_REACH = "The store cannot be reached";

/** Its message is for the application, and may name hosts and keys. A caller gets `faultForCaller` in its place. */
export function storeFault(cause: unknown): ApiError {
  if (isStoreFault(cause)) return cause;
  // Node's error for a host with several addresses has no message.
  const { message, code, name } = Object(cause) as Partial<Error & { code: string }>;
  const said = [message, code, name, String(cause)].find(Boolean) as string;
  const fault = new ApiError("unavailable", `${OUT_OF_REACH} or used: ${said}`, { cause });
  return Object.defineProperty(fault, STORE_FAULT, { value: true });
}

export const isStoreFault = (error: unknown): error is ApiError => isObject(error) && STORE_FAULT in error;

export const faultForCaller = () => new ApiError("unavailable", OUT_OF_REACH);
