// Tells whether a value has been changed, without a copy of it.
import { declaredKeys } from "./declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isMap, isSet } from "./kinds.js";

/** All that can be seen of a value, as one flat list. Values that are alike have the same. */
export type Trace = unknown[];

const OPAQUE = Symbol("opaque");
const UNREADABLE = Symbol("unreadable");

function partOf(object: Instance, key: string): unknown {
  try {
    return object[key];
  } catch {
    return UNREADABLE;
  }
}

function walk(value: unknown, note: (mark: unknown) => void, open: Set<object>): void {
  // Each instance may have its own arrow functions.
  if (typeof value === "function") return note(Function);
  if (typeof value !== "object" || !value || isBytes(value)) return note(value);
  note(Object.getPrototypeOf(value));
  if (isAnyDate(value)) return note(value.getTime());
  if (open.has(value)) return;
  open.add(value);
  if (Array.isArray(value) || isMap(value) || isSet(value)) {
    const items: unknown[] = Array.isArray(value) ? value : [...value];
    note(items.length);
    for (const item of items) walk(item, note, open);
  } else {
    const type = classOf(value);
    const declared = type ? declaredKeys(type) : [];
    if (type && !declared.length) note(OPAQUE);
    const keys = declared.length ? declared : Object.keys(value);
    note(Object.keys(value).length);
    for (const key of keys) {
      note(key);
      walk(partOf(value as Instance, key), note, open);
    }
  }
  open.delete(value);
}

export function traceOf(value: unknown): Trace {
  const trace: Trace = [];
  walk(value, (mark) => trace.push(isBytes(mark) ? Uint8Array.from(mark) : mark), new Set());
  return trace;
}

const isSameMark = (mark: unknown, other: unknown) =>
  isBytes(mark) && isBytes(other)
    ? mark.length === other.length && mark.every((byte, index) => byte === other[index])
    : Object.is(mark, other);

export function matches(value: unknown, trace: Trace): boolean {
  let [seen, same] = [0, 0];
  walk(value, (mark) => (same += Number(isSameMark(mark, trace[seen++]))), new Set());
  return same === seen && seen === trace.length;
}

/** Whether the value held an instance of a class that declares nothing. Such a one, as `URL`, may change unseen. */
export const hasBlindSpot = (trace: Trace) => trace.includes(OPAQUE);
