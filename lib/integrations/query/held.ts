// TanStack runs a query or a mutation later, by when a form or a reactive filter among its arguments may have changed.
import { declaredKeys } from "../../schema/declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isKeyed, isMap, isSet } from "../../schema/kinds.js";
import { propertyOf } from "../../schema/trace.js";

/** Gives a value as it was. That is the value itself unless it has changed, since a copy would lack its private fields. */
export type Held<T = unknown> = () => T;

const areSame = (one: unknown[], other: unknown[]) =>
  one.length === other.length && one.every((item, index) => Object.is(item, other[index]));

const inPairs = (parts: unknown[]) =>
  parts.flatMap((part, index): [unknown, unknown][] => (index % 2 ? [] : [[part, parts[index + 1]]]));

function holdParts(value: object, seen: Map<object, Held>): Held {
  const holdList = (read: () => unknown[], build: (parts: unknown[]) => unknown): Held => {
    const held = read().map((part) => hold(part, seen));
    return () => {
      const parts = held.map((part) => part());
      return areSame(parts, read()) ? value : build(parts);
    };
  };
  if (Array.isArray(value))
    return holdList(
      () => [...(value as unknown[])],
      (items) => items,
    );
  if (isSet(value))
    return holdList(
      () => [...value],
      (items) => new Set(items),
    );
  if (isMap(value))
    return holdList(
      () => [...value].flat(),
      (parts) => new Map(inPairs(parts)),
    );
  if (isAnyDate(value))
    return holdList(
      () => [value.getTime()],
      ([time]) => new Date(time as number),
    );

  const type = classOf(value);
  if (!isKeyed(value) || (type && !declaredKeys(type).length)) return () => value;
  const keysOf = () => (type ? declaredKeys(type) : Object.keys(value));
  return holdList(
    () => keysOf().flatMap((key) => [key, propertyOf(value, key)]),
    (parts) => {
      const entries = inPairs(parts).filter(([, part]) => typeof part !== "function");
      const properties = Object.getOwnPropertyDescriptors(Object.fromEntries(entries) as Instance);
      return Object.create(Object.getPrototypeOf(value) as object | null, properties) as unknown;
    },
  );
}

/** An instance of a class that declares nothing, such as a URL, cannot be looked into. */
export function hold<T>(value: T, seen = new Map<object, Held>()): Held<T> {
  if (typeof value !== "object" || !value) return () => value;
  if (isBytes(value)) {
    const copy = new Uint8Array(value);
    return () => copy as T;
  }
  if (!seen.has(value)) {
    // What a cycle finds.
    seen.set(value, () => value);
    seen.set(value, holdParts(value, seen));
  }
  return seen.get(value) as Held<T>;
}
