import type { Instance } from "../../schema/kinds.js";
import type { Direction } from "../../schema/schema.js";
import { own, type Shape, type Snapshot } from "../snapshot/format.js";

/** What is compared. In a request the old client writes and the new server reads; in a response it is the other way round. */
export interface Trip {
  before: Snapshot;
  after: Snapshot;
  direction: Direction;
  msgpack: boolean;
}

/** These decide which values pass, and not what is built. */
const IRRELEVANT = new Set(["rules", "demanded", "refusesNull"]);

/** Whether two shapes give the same values, whatever their rules and the names of their types. */
export function isSameValue(old: unknown, next: unknown, trip: Trip, seen = new Set<string>()): boolean {
  if (typeof old !== "object" || typeof next !== "object" || !old || !next) return old === next;
  const [one, other] = [old as Shape, next as Shape];
  if (one.kind === "checked") return isSameValue(one.inner, next, trip, seen);
  if (other.kind === "checked") return isSameValue(old, other.inner, trip, seen);
  if (one.kind === "ref" && other.kind === "ref") {
    const pair = JSON.stringify([one.name, other.name]);
    return (
      seen.has(pair) ||
      isSameValue(own(trip.before.types, one.name), own(trip.after.types, other.name), trip, seen.add(pair))
    );
  }
  const keys = [...new Set([...Object.keys(old), ...Object.keys(next)])].filter((key) => !IRRELEVANT.has(key));
  return keys.every((key) => isSameValue((old as Instance)[key], (next as Instance)[key], trip, seen));
}
