// A topic's item is written once, from the real object, as a result is. Only that text is stored.
import { type Instance, isObject, setOwn } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import { Report } from "../../schema/report.js";
import type { SchemaLike } from "../../schema/schema.js";
import { CLIENT_RESPONSE, varied } from "../../schema/side.js";
import { hasBlindSpot, matches, type Trace, traceOf } from "../../schema/trace.js";
import { withTraces } from "../../schema/trips.js";
import { readersFor } from "../../wire/json/codec.js";
import { parseJson } from "../../wire/json/parse.js";
import { resultWriterOf } from "../../wire/json/results.js";
import { decode, UNDERWAY } from "../../wire/stored.js";
import { strictly } from "../result.js";
import type { LogEntry } from "./store.js";

const RELAYING = varied(CLIENT_RESPONSE, { use: "relayed", isUnderway: true });

/** A reader keeps parts of what it is given, and each subscriber may change its item. The strings are shared. */
function copyOfJson(json: unknown): unknown {
  if (Array.isArray(json)) return json.map(copyOfJson);
  if (!isObject(json)) return json;
  const copy: Instance = {};
  for (const key of Object.keys(json)) setOwn(copy, key, copyOfJson(json[key]));
  return copy;
}

/** Whether some JSON has a key, at any depth, that the other lacks. */
function hasMoreKeys(json: unknown, other: unknown): boolean {
  if (!isObject(json) && !Array.isArray(json)) return false;
  const known = Object(other) as Instance;
  return Object.entries(json).some(([key, part]) => !Object.hasOwn(known, key) || hasMoreKeys(part, known[key]));
}

/** What the subscribers of one entry share. */
interface Opened {
  text: string;
  parsed: unknown;
  /** That of an unchanged item, or false where the text cannot be sent in its place. */
  trace?: Trace | false;
}

/** One subscriber's item. */
export interface Taken {
  item: unknown;
  /** The stored text, if this is the item and nothing has changed it. */
  textOf?: (item: unknown) => string | undefined;
}

export function topicItems(schema: SchemaLike) {
  const write = memoize((of: SchemaLike) => strictly(resultWriterOf(of), "The value"));
  const read = memoize((of: SchemaLike) => strictly(readersFor(RELAYING)(of), "The text"));

  const opened = memoize(({ json }: LogEntry): Opened => {
    const text = json.slice(UNDERWAY.length);
    return { text, parsed: parseJson(text, true) };
  });

  /** Another release of the application may have stored the item, with fields that this one keeps back. */
  function isFitToSend(item: unknown, { text, parsed }: Opened): boolean {
    const report = new Report();
    const again = resultWriterOf(schema)(item, report);
    return !report.broken && (again === text || !hasMoreKeys(parsed, parseJson(again, true)));
  }

  function sureTraceOf(item: unknown, shared: Opened): Trace | false {
    const trace = traceOf(item);
    return !hasBlindSpot(trace) && isFitToSend(item, shared) && trace;
  }

  return {
    textOf: (item: unknown) => UNDERWAY + write(schema)(item),

    /** A stream of another schema cannot send the stored text, and is spared the checks for that. */
    take(entry: LogEntry, hasSameSchema: boolean): Taken {
      // 0.2 stored an item before its transforms.
      if (!entry.json.startsWith(UNDERWAY)) return { item: decode(schema, entry.json) };
      const shared = opened(entry);
      const item = withTraces(() => read(schema)(copyOfJson(shared.parsed)));
      if (!hasSameSchema) return { item };
      const { text } = shared;
      const trace = (shared.trace ??= sureTraceOf(item, shared));
      return { item, textOf: (given) => (given === item && trace && matches(item, trace) ? text : undefined) };
    },
  };
}
