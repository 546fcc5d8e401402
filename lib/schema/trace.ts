// Tells whether a value has been changed, without a copy of it.
import { declaredKeys } from "./declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isMap, isSet } from "./kinds.js";

/** All that can be seen of a value, as one flat list. Values that are alike have the same. */
export type Trace = unknown[];

// Every copy of this library must know them.
const OPAQUE = Symbol.for("class-remoting.opaque");
const UNREADABLE = Symbol.for("class-remoting.unreadable");

/** What `read` gives. A getter may need what stayed on the server. */
export function tryReading(read: () => unknown): unknown {
  try {
    return read();
  } catch {
    return UNREADABLE;
  }
}

/** Gives each mark to `note`, until that says false. */
function walk(value: unknown, note: (mark: unknown) => boolean, seen: Set<object>): boolean {
  // Each instance may have its own arrow functions.
  if (typeof value === "function") return note(Function);
  if (typeof value !== "object" || !value || isBytes(value)) return note(value);
  if (!note(Object.getPrototypeOf(value))) return false;
  if (isAnyDate(value)) return note(value.getTime());
  if (seen.has(value)) return note(value);
  seen.add(value);
  if (Array.isArray(value) || isMap(value) || isSet(value)) {
    const items: unknown[] = Array.isArray(value) ? value : [...value];
    return note(items.length) && items.every((item) => walk(item, note, seen));
  }
  const type = classOf(value);
  const [own, declared] = [Object.keys(value), type ? declaredKeys(type) : []];
  // A class such as URL keeps its state to itself, and shows it at most as a text.
  const textOf = () => (value as { toString(): string }).toString();
  if (type && !declared.length && ![OPAQUE, value, tryReading(textOf)].every(note)) return false;
  const partAt = (key: string) => tryReading(() => (value as Instance)[key]);
  return (
    note(own.length) && (declared.length ? declared : own).every((key) => note(key) && walk(partAt(key), note, seen))
  );
}

export function traceOf(value: unknown): Trace {
  const trace: Trace = [];
  walk(value, (mark) => !!trace.push(isBytes(mark) ? Uint8Array.from(mark) : mark), new Set());
  return trace;
}

const isSameMark = (mark: unknown, other: unknown) =>
  isBytes(mark) && isBytes(other)
    ? mark.length === other.length && mark.every((byte, index) => byte === other[index])
    : Object.is(mark, other);

export function matches(value: unknown, trace: Trace): boolean {
  let at = 0;
  return walk(value, (mark) => isSameMark(mark, trace[at++]), new Set()) && at === trace.length;
}

/** Whether the value held an instance of a class that declares nothing, which may change unseen. */
export const hasBlindSpot = (trace: Trace) => trace.includes(OPAQUE);
