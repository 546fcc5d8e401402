// Which instances were read from a result. Its transforms have run on them, and must not run twice.
import type { Side } from "./side.js";

/** The side that each was read by. Global, so that every copy of this library shares it. */
export const trips = ((globalThis as Record<symbol, WeakMap<object, Side> | undefined>)[
  Symbol.for("class-remoting.trips")
] ??= new WeakMap());

/** The side that an object was read by, if it has made a trip, or is written by a side that takes each one to have. */
export const tripOf = (object: object, side: Side) =>
  trips.get(object) ?? (side.isReceived && !side.asData ? side : undefined);

/** Counts the properties that `encode` has stored with the transforms of a result done, and that no caller has got yet. */
export const storedUnderway = { count: 0 };
