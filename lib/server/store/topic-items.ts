// A topic's item is written once, from the real object, as a result is. Only that text is stored.
import { declaredKeys } from "../../schema/declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isMap, isObject, isSet, setOwn } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import type { SchemaLike } from "../../schema/schema.js";
import { CLIENT_RESPONSE, varied } from "../../schema/side.js";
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

const areAlike = (items: ArrayLike<unknown>, others: ArrayLike<unknown>) =>
  items.length === others.length && Array.prototype.every.call(items, (item, index) => isAlike(item, others[index]));

/** Whether a value is sure to be as `pristine` is, which was read from the same text. */
function isAlike(value: unknown, pristine: unknown): boolean {
  if (typeof pristine === "function") return typeof value === "function";
  if (typeof pristine !== "object" || !pristine || typeof value !== "object" || !value)
    return Object.is(value, pristine);
  if (Object.getPrototypeOf(value) !== Object.getPrototypeOf(pristine)) return false;
  if (Array.isArray(pristine) || isBytes(pristine)) return areAlike(value as unknown[], pristine);
  if (isAnyDate(pristine)) return (value as Date).getTime() === pristine.getTime();
  if (isMap(pristine) || isSet(pristine)) return areAlike([...(value as Set<unknown>)], [...pristine]);
  const type = classOf(pristine);
  // Any other class, such as URL, may keep its state to itself.
  if (type && !declaredKeys(type).length) return false;
  const keys = Object.keys(pristine);
  const isSameAt = (key: string) => isAlike((value as Instance)[key], (pristine as Instance)[key]);
  return areAlike(Object.keys(value), keys) && (type ? declaredKeys(type) : keys).every(isSameAt);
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
  const opened = memoize(({ json }: LogEntry) => {
    const parsed = parseJson(json, true);
    const make = () => read(schema)(copyOfJson(parsed));
    return { make, pristine: make(), text: json.slice(UNDERWAY.length) };
  });

  return {
    textOf: (item: unknown) => UNDERWAY + write(schema)(item),

    take(entry: LogEntry): Taken {
      // 0.2 stored an item before its transforms.
      if (!entry.json.startsWith(UNDERWAY)) return { item: decode(schema, entry.json) };
      const { make, pristine, text } = opened(entry);
      const item = make();
      return { item, textOf: (given) => (given === item && isAlike(item, pristine) ? text : undefined) };
    },
  };
}
