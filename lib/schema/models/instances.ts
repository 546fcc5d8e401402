// What decoding must know of a class's instances.
import { COSTS } from "../costs.js";
import { lineageOf } from "../declarations.js";
import { type Instance, isDate } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { Report } from "../report.js";
import type { Class } from "../schema.js";

/** How a class or its nearest ancestor defines a member. */
export const memberOf = (type: Class, key: string) =>
  lineageOf(type)
    .map((one) => Object.getOwnPropertyDescriptor(one.prototype, key))
    .findLast(Boolean);

export const hasSetter = (type: Class, key: string) => !!memberOf(type, key)?.set;

/** How a class defines a member that cannot be assigned. */
export function computedBy(type: Class, key: string): "getter" | "method" | undefined {
  const found = memberOf(type, key);
  if (!found || found.set || key === "constructor") return undefined;
  if (found.get) return "getter";
  return typeof found.value === "function" ? "method" : undefined;
}

/** What `new` throws for a class, if it does when it is given no arguments. */
export const faultOfConstructor = memoize((type: Class): { cause: unknown } | undefined => {
  try {
    new type();
    return undefined;
  } catch (cause) {
    return { cause };
  }
});

/** Makes empty instances. A constructor that needs arguments is not run. */
export const makerOf = memoize((type: Class): (() => Instance) => {
  if (!faultOfConstructor(type)) return () => new type() as Instance;
  const prototype = type.prototype as object;
  return () =>
    (prototype instanceof Error ? Object.setPrototypeOf(new Error(), prototype) : Object.create(prototype)) as Instance;
});

export const blankOf = (type: Class) => makerOf(type)();

/** The plain properties that a new instance has, with their values. Last first, which is the cheapest order to delete them in. */
export const initialEntriesOf = memoize((type: Class): [string, unknown][] =>
  Object.entries(Object.getOwnPropertyDescriptors(blankOf(type)))
    .filter(([, found]) => found.configurable && found.enumerable && "value" in found)
    .map(([key, { value }]): [string, unknown] => [key, value])
    .reverse(),
);

/** The keys that a new instance has with no value, as `name?: string` gives from the target es2022 on. */
export const unsetKeysOf = (type: Class): string[] =>
  initialEntriesOf(type).flatMap(([key, value]) => (value === undefined ? [key] : []));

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
  Reflect.defineProperty(object, key, { value, enumerable: value !== undefined, writable: true, configurable: true });
}

/** Has a property give a value, and not be listed, until it is next assigned. That then goes as it would have. */
export function holdUntilSet(object: Instance, key: string, value?: unknown): void {
  Reflect.defineProperty(object, key, {
    configurable: true,
    get: () => value,
    set(this: Instance, next: unknown) {
      if (Reflect.deleteProperty(this, key)) this[key] = next;
      else value = next;
    },
  });
}

/** A setter was written for the server, and may need what never came. Gives whether its getter then gives an object. */
export function trySetting(object: Instance, key: string, value?: unknown): boolean {
  try {
    object[key] = value;
    return value !== undefined && typeof object[key] === "object";
  } catch {
    return false;
  }
}

/** A setter that is told of an absent value may add a key, such as that by which TypeORM takes a lazy relation for loaded. */
export function addingNoKey(object: Instance, step: () => unknown): void {
  const before = Object.keys(object);
  step();
  for (const key of Object.keys(object)) if (!before.includes(key)) Reflect.deleteProperty(object, key);
}

/**
 * Gives a property of a result to its setter. That may convert the value, so the getter is then held to the value. One that
 * gives an object may have copied or wrapped it, and is trusted.
 */
export function setReceived(object: Instance, key: string, value: unknown): void {
  function set(): void {
    if (!trySetting(object, key, value) && !givesAlready(object, key, value)) holdUntilSet(object, key, value);
  }
  if (value === undefined) addingNoKey(object, set);
  else set();
}
