// What a value is. `instanceof` would miss the values of other realms (Jest, jsdom, frames) and of state libraries.

export type Class<T = object> = new (...args: never[]) => T;

export type Instance = Record<string, unknown>;

/** A number as the JSON text spelled it, kept where a double might not hold it exactly. */
export class NumberText {
  constructor(readonly text: string) {}

  toString(): string {
    return this.text;
  }
}

const hasTag = (value: unknown, tag: string) =>
  typeof value === "object" && Object.prototype.toString.call(value) === tag;

export const isObject = (value: unknown): value is Instance =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof NumberText);

/** An object whose own keys are all there is to it. A `Map` or a `Date` would be written as `{}`. */
export const isKeyed = (value: unknown): value is Instance => hasTag(value, "[object Object]");

export const isError = (value: unknown): value is Error => value instanceof Error || hasTag(value, "[object Error]");

/** A `Date`, valid or not. */
export const isAnyDate = (value: unknown): value is Date => value instanceof Date || hasTag(value, "[object Date]");

export const isDate = (value: unknown): value is Date => isAnyDate(value) && !Number.isNaN(value.getTime());

export const isBytes = (value: unknown): value is Uint8Array =>
  value instanceof Uint8Array || (ArrayBuffer.isView(value) && hasTag(value, "[object Uint8Array]"));

export const isMap = (value: unknown): value is Map<unknown, unknown> =>
  value instanceof Map || hasTag(value, "[object Map]");

export const isSet = (value: unknown): value is Set<unknown> => value instanceof Set || hasTag(value, "[object Set]");

export const isThenable = <T>(value: T | PromiseLike<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === "function";

/** The class of an instance, and undefined for a plain object of any realm. */
export function classOf(value: object): Class | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null || prototype === Object.prototype || Object.getPrototypeOf(prototype) === null)
    return undefined;
  return typeof prototype.constructor === "function" ? (prototype.constructor as Class) : undefined;
}

/** The class of an instance whose own keys are all there is to it, and undefined for any other value. */
export function keyedClassOf(value: unknown): Class | undefined {
  const type = isObject(value) ? classOf(value) : undefined;
  return type && isKeyed(value) ? type : undefined;
}

export const isPlain = (value: unknown): value is Instance => isObject(value) && !classOf(value) && isKeyed(value);

export const isEnumerable = (object: object, key: string) => Object.prototype.propertyIsEnumerable.call(object, key);

/** Assigning to `__proto__` would change the object's prototype. */
export function setOwn(object: Instance, key: string, value: unknown): void {
  if (key !== "__proto__") object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Names the kind of a value and never the value, which may be a secret. */
export function kindOf(value: unknown): string {
  if (value === undefined) return "nothing";
  if (value === null) return "null";
  if (typeof value !== "object") return `a ${typeof value}`;
  if (value instanceof NumberText) return "a number";
  if (Array.isArray(value)) return "an array";
  if (isAnyDate(value)) return isDate(value) ? "a date" : "an invalid date";
  if (isBytes(value)) return "bytes";
  if (isMap(value)) return "a Map";
  if (isSet(value)) return "a Set";
  return isThenable(value) ? "a promise" : "an object";
}
