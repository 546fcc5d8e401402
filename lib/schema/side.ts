import { memoize } from "./memoize.js";
import type { Class, Direction } from "./schema.js";

/** One end of one trip. */
export interface Side {
  readonly direction: Direction;
  readonly onServer: boolean;
  /** For a value that is only copied or stored: what runs in place of a property's `@Transform`s. */
  readonly transformOf?: (type: Class, key: string) => ((value: unknown, holder: unknown) => unknown) | undefined;
}

export const CLIENT_REQUEST: Side = { direction: "request", onServer: false };
export const SERVER_REQUEST: Side = { direction: "request", onServer: true };
export const SERVER_RESPONSE: Side = { direction: "response", onServer: true };
export const CLIENT_RESPONSE: Side = { direction: "response", onServer: false };

export const clientSide = (direction: Direction) => (direction === "request" ? CLIENT_REQUEST : CLIENT_RESPONSE);
export const serverSide = (direction: Direction) => (direction === "request" ? SERVER_REQUEST : SERVER_RESPONSE);

/** Whether values are read at this end, and not written. */
export const isReading = ({ direction, onServer }: Side) => onServer === (direction === "request");

/** Keeps each result for as long as its class lives. */
export function memoizeBySide<V>(compute: (type: Class, side: Side) => V): (type: Class, side: Side) => V {
  const bySide = memoize((side: Side) => memoize((type: Class) => compute(type, side)));
  return (type, side) => bySide(side)(type);
}
