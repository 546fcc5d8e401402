// What decoding must know of a class's instances.
import { COSTS } from "../costs.js";
import { lineageOf } from "../declarations.js";
import { type Instance, isDate } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { Report } from "../report.js";
import type { Class } from "../schema.js";

/** How a class defines a member that cannot be assigned. */
export function computedBy(type: Class, key: string): "getter" | "method" | undefined {
  const found = lineageOf(type)
    .map((one) => Object.getOwnPropertyDescriptor(one.prototype, key))
    .findLast(Boolean);
  if (!found || found.set || key === "constructor") return undefined;
  if (found.get) return "getter";
  return typeof found.value === "function" ? "method" : undefined;
}

/** The keys that a new instance has with no value, as `name?: string` gives from the target es2022 on. Last first. */
export const unsetKeysOf = memoize((type: Class): string[] =>
  Object.entries(Object.getOwnPropertyDescriptors(new type()))
    .flatMap(([key, found]) => (found.configurable && "value" in found && found.value === undefined ? [key] : []))
    .reverse(),
);

/** Leaves no key for what was not sent, which would erase a stored value in `{ ...row, ...patch }`. */
export function dropUnset(object: Instance, keys: readonly string[], report: Report): void {
  let dropped = false;
  for (const key of keys) if (object[key] === undefined) dropped = Reflect.deleteProperty(object, key);
  if (dropped) report.spend(COSTS.sparseInstance);
}

function givesAlready(object: Instance, key: string, value: unknown): boolean {
  try {
    const own = object[key];
    return Object.is(own, value) || (isDate(own) && isDate(value) && own.getTime() === value.getTime());
  } catch {
    return false;
  }
}

/**
 * Makes a getter give what it gave on the server, where it may have read properties that never came. One that gives
 * that by itself is left to follow later changes.
 */
export function keepComputed(object: Instance, key: string, value: unknown): void {
  if (givesAlready(object, key, value)) return;
  Reflect.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}
