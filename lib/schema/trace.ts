// Tells whether a value has been changed, without a copy of it.
import { declaredKeys } from "./declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isMap, isSet } from "./kinds.js";

/** All that can be seen of a value, as one flat list. Values that are alike have the same. */
export type Trace = unknown[];

// Every copy of this library must know them.
const OPAQUE = Symbol.for("class-remoting.opaque");
const UNREADABLE = Symbol.for("class-remoting.unreadable");

/** A getter may need what stayed on the server, and throw. */
export function propertyOf(object: Instance, key: string): unknown {
  try {
    return object[key];
  } catch {
    return UNREADABLE;
  }
}

/** Down to this depth nothing looks out for a cycle, which most values are spared so. */
const SHALLOW = 4;

/** Gives each mark of a value to `note`, until that says false. */
abstract class Walk {
  private seen: Set<object> | undefined;

  protected abstract note(mark: unknown): boolean;

  value(value: unknown, depth = 0): boolean {
    // Each instance may have its own arrow functions.
    if (typeof value === "function") return this.note(Function);
    if (typeof value !== "object" || !value) return this.note(value);
    if (depth > SHALLOW) {
      if ((this.seen ??= new Set()).has(value)) return this.note(value);
      this.seen.add(value);
    }
    if (!this.note(Object.getPrototypeOf(value))) return false;
    if (Array.isArray(value)) return this.items(value, depth + 1);
    const type = classOf(value);
    const declared = type && declaredKeys(type);
    if (!declared || declared.length) return this.properties(value as Instance, declared, depth + 1);
    if (isAnyDate(value)) return this.note(value.getTime());
    if (isBytes(value)) return this.note(value);
    if (isMap(value) || isSet(value)) return this.items([...value], depth + 1);
    // Such a class may keep its state to itself. A URL shows it as `href`.
    const marks = [OPAQUE, value, propertyOf(value as Instance, "href")];
    return marks.every((mark) => this.note(mark)) && this.properties(value as Instance, undefined, depth + 1);
  }

  private items(items: unknown[], depth: number): boolean {
    return this.note(items.length) && items.every((item) => this.value(item, depth));
  }

  private properties(object: Instance, declared: string[] | undefined, depth: number): boolean {
    const own = Object.keys(object);
    if (!this.note(own.length)) return false;
    for (const key of declared ?? own) if (!this.note(key) || !this.value(propertyOf(object, key), depth)) return false;
    return true;
  }
}

class Recording extends Walk {
  readonly trace: Trace = [];

  protected note(mark: unknown): boolean {
    this.trace.push(isBytes(mark) ? Uint8Array.from(mark) : mark);
    return true;
  }
}

class Comparison extends Walk {
  at = 0;

  constructor(private readonly trace: Trace) {
    super();
  }

  protected note(mark: unknown): boolean {
    const other = this.trace[this.at++];
    if (Object.is(mark, other)) return true;
    return (
      isBytes(mark) && isBytes(other) && mark.length === other.length && mark.every((byte, at) => byte === other[at])
    );
  }
}

const isOwnMark = (value: unknown) => typeof value !== "object" && typeof value !== "function";

export function traceOf(value: unknown): Trace {
  if (isOwnMark(value)) return [value];
  const recording = new Recording();
  recording.value(value);
  return recording.trace;
}

export function matches(value: unknown, trace: Trace): boolean {
  const comparison = new Comparison(trace);
  return comparison.value(value) && comparison.at === trace.length;
}

/** Whether the value held an instance of a class that declares nothing, which may change unseen. */
export const hasBlindSpot = (trace: Trace) => trace.includes(OPAQUE);
