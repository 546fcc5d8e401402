import { memoize } from "./memoize.js";
import type { Class, Direction } from "./schema.js";

/** The groups of class-transformer and class-validator that are set, if any are. */
export type Groups = readonly string[] | undefined;

/** One end of one trip. Equal sides are the same object. */
export interface Side {
  readonly direction: Direction;
  readonly onServer: boolean;
  readonly groups?: Groups;
  /**
   * Where the value makes no ordinary trip. It is `copied` for a form, `stored` by `encode`, or `relayed` from a topic to a
   * stream. See transforms.ts.
   */
  readonly use?: "copied" | "stored" | "relayed" | undefined;
  /** Its text has had a result's transforms, and has reached no caller yet: it is a topic's, or a marked one of `encode`. */
  readonly isUnderway?: boolean | undefined;
  /** What it writes was received by a client, even where it is a copy. */
  readonly isReceived?: boolean | undefined;
  /**
   * For an instance that stands where any data may, and so arrives as a plain object: which of a field's names it goes by.
   * An absent field is left out there, and none is held to its schema if it is JSON already.
   */
  readonly asData?: "key" | "name" | undefined;
}

const sides = new Map<string, Side>();

export function varied(side: Side, change: Partial<Side>): Side {
  const wanted = { ...side, ...change };
  const id = JSON.stringify(wanted, ["direction", "onServer", "groups", "use", "isUnderway", "isReceived", "asData"]);
  if (!sides.has(id)) sides.set(id, wanted);
  return sides.get(id) as Side;
}

const sideOf = (direction: Direction, onServer: boolean) => varied({ direction, onServer }, {});

export const CLIENT_REQUEST = sideOf("request", false);
export const SERVER_REQUEST = sideOf("request", true);
export const SERVER_RESPONSE = sideOf("response", true);
export const CLIENT_RESPONSE = sideOf("response", false);

export const clientSide = (direction: Direction) => (direction === "request" ? CLIENT_REQUEST : CLIENT_RESPONSE);
export const serverSide = (direction: Direction) => (direction === "request" ? SERVER_REQUEST : SERVER_RESPONSE);

/** The side with a node's groups. */
export const sideAt = ({ groups }: { kind: string; groups?: Groups }, side: Side) =>
  groups ? varied(side, { groups }) : side;

/** Whether values are read at this end, and not written. */
export const isReading = ({ direction, onServer }: Side) => onServer === (direction === "request");

/** Keeps each result for as long as its class lives. */
export function memoizeBySide<V>(compute: (type: Class, side: Side) => V): (type: Class, side: Side) => V {
  const bySide = memoize((side: Side) => memoize((type: Class) => compute(type, side)));
  return (type, side) => bySide(side)(type);
}
