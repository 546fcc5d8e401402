// Page parameters and a paused mutation's arguments as plain JSON. No schema says what a page parameter is.
import { declaredKeys } from "../../schema/declared-keys.js";
import { classOf, isAnyDate, isBytes, isKeyed, isMap, isSet, kindOf } from "../../schema/kinds.js";
import { fromBase64, toBase64 } from "../../wire/base64.js";

type Tagged = [tag: string, content?: unknown];

export function toTagged(value: unknown): unknown {
  if (value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) return value;
  if (value === undefined) return ["undefined"];
  if (typeof value === "number" || typeof value === "bigint") return [typeof value, String(value)];
  if (isAnyDate(value)) return ["date", value.getTime()];
  if (isBytes(value)) return ["bytes", toBase64(value)];
  if (Array.isArray(value)) return ["array", value.map(toTagged)];
  if (isSet(value) || isMap(value)) return [isSet(value) ? "set" : "map", [...value].map(toTagged)];
  // A model's data stands for it in a call.
  const type = isKeyed(value) && classOf(value);
  if (isKeyed(value) && (!type || declaredKeys(type).length)) return ["object", Object.entries(value).map(toTagged)];
  throw new TypeError(
    `encodeState cannot carry ${kindOf(value)} of this class in a page parameter or a mutation. Use plain data`,
  );
}

export function fromTagged(json: unknown): unknown {
  if (!Array.isArray(json)) return json;
  const [tag, content] = json as Tagged;
  const items = Array.isArray(content) ? content.map(fromTagged) : [];
  const makers: Record<string, (() => unknown) | undefined> = {
    number: () => Number(content),
    bigint: () => BigInt(content as string),
    date: () => new Date(content as number),
    bytes: () => fromBase64(content as string),
    array: () => items,
    set: () => new Set(items),
    map: () => new Map(items as [unknown, unknown][]),
    object: () => Object.fromEntries(items as [string, unknown][]),
  };
  return makers[tag]?.();
}
