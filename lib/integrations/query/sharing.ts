// TanStack's structural sharing, for instances, dates, bytes, maps and sets too.
import { declaredKeys } from "../../schema/declared-keys.js";
import { classOf, type Instance, isAnyDate, isBytes, isMap, isSet } from "../../schema/kinds.js";
import { throughToJson } from "../../schema/outgoing.js";
import type { Class } from "../../schema/schema.js";

/** What `select` makes may hold a cycle. */
const DEEPEST = 200;

function shareItems(old: unknown[], fresh: unknown[], depth: number): unknown[] {
  const items = fresh.map((item, index) => share(old[index], item, depth));
  return items.length === old.length && items.every((item, index) => Object.is(item, old[index])) ? old : items;
}

/** A copy of an instance would lack its private fields, so a changed one takes the unchanged parts itself. */
function shareKeys(old: Instance, fresh: Instance, type: Class | undefined, depth: number): unknown {
  const keys = [...new Set([...Object.getOwnPropertyNames(fresh), ...(type ? declaredKeys(type) : [])])];
  const result = type ? fresh : { ...fresh };
  let isSame = Object.getOwnPropertyNames(old).length === Object.getOwnPropertyNames(fresh).length;
  for (const key of keys) {
    const value = share(old[key], fresh[key], depth);
    isSame &&= Object.is(value, old[key]) && key in old;
    if (!Object.is(value, fresh[key]) && Object.getOwnPropertyDescriptor(result, key)?.writable)
      Reflect.defineProperty(result, key, { value });
  }
  return isSame ? old : result;
}

function shareEntries(old: Map<unknown, unknown>, fresh: Map<unknown, unknown>, depth: number): unknown {
  const before = [...old];
  const entries = shareItems(before, [...fresh], depth) as [unknown, unknown][];
  return entries === before ? old : new Map(entries);
}

function shareMembers(old: Set<unknown>, fresh: Set<unknown>, depth: number): unknown {
  const before = [...old];
  const members = shareItems(before, [...fresh], depth);
  return members === before ? old : new Set(members);
}

/** `fresh`, with each part that has not changed replaced by the one that `old` has. */
export function share(old: unknown, fresh: unknown, depth = 0): unknown {
  if (old === fresh || depth++ > DEEPEST || typeof old !== "object" || typeof fresh !== "object" || !old || !fresh)
    return fresh;
  if (Object.getPrototypeOf(old) !== Object.getPrototypeOf(fresh)) return fresh;
  if (Array.isArray(old)) return shareItems(old, fresh as unknown[], depth);
  if (isAnyDate(old)) return old.getTime() === (fresh as Date).getTime() ? old : fresh;
  if (isBytes(old)) {
    const bytes = fresh as Uint8Array;
    return old.length === bytes.length && old.every((byte, index) => byte === bytes[index]) ? old : fresh;
  }
  if (isMap(old)) return shareEntries(old, fresh as typeof old, depth);
  if (isSet(old)) return shareMembers(old, fresh as typeof old, depth);
  const type = classOf(old);
  if (!type || declaredKeys(type).length) return shareKeys(old as Instance, fresh as Instance, type, depth);
  // Of any other class, such as URL, the keys may not be all. Only its own word counts.
  const [one, other] = [throughToJson(old), throughToJson(fresh)];
  return typeof one === "string" && one === other ? old : fresh;
}
