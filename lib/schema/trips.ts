// Which values were read from a result. Its transforms have run on them, and must not run twice.
//
//   read by                       a method returns it      `encode` stores it
//   a client                      all transforms run       none runs
//   `decode`, with no mark        all run                  they run on what has changed
//   `decode` with it, or a topic  they run on what has changed, in both
//
// The last kind is underway: it has had its transforms, and no caller has got it yet.
import { decoratorsOf } from "./internals/transformer-decorators.js";
import { classOf, type Instance } from "./kinds.js";
import type { Class } from "./schema.js";
import type { Side } from "./side.js";
import { matches, propertyOf, type Trace, traceOf } from "./trace.js";

interface Trip {
  /** The side that read the instance. */
  side: Side;
  /** By key: the values that it came with. Kept for what was stored, and not for what a client received. */
  traces?: Map<string, Trace>;
}

/** Global, so that every copy of this library shares it. */
const trips = ((globalThis as Record<symbol, WeakMap<object, Trip> | undefined>)[Symbol.for("class-remoting.trips")] ??=
  new WeakMap());

/** The instances that the reading under `withTraces` has made so far. */
let arrived: Instance[] | undefined;

/** Notes a new instance of a class that has transforms. */
export function noteTrip(object: Instance, side: Side): void {
  trips.set(object, { side });
  arrived?.push(object);
}

function keepTraces(object: Instance): void {
  const traces = new Map<string, Trace>();
  for (const [key, { transforms }] of decoratorsOf(classOf(object) as Class).properties)
    if (transforms.length) traces.set(key, traceOf(propertyOf(object, key)));
  (trips.get(object) as Trip).traces = traces;
}

/** Reads what was stored, so that a value which is assigned later can be told from one that came. That one may be a secret. */
export function withTraces<T>(read: () => T): T {
  const [outer, made] = [arrived, [] as Instance[]];
  arrived = made;
  try {
    const value = read();
    made.forEach(keepTraces);
    return value;
  } finally {
    arrived = outer;
  }
}

/** The side that read a property, unless it has been changed since. `type` is the class that `writing` takes the holder for. */
export function readerOfProperty(holder: Instance, key: string, type: Class, writing: Side): Side | undefined {
  const trip = trips.get(holder);
  // A client's cache also holds the application's copies of what it received.
  if (writing.isReceived && !writing.asData)
    return trip?.side ?? ((classOf(holder) ?? type) === type ? writing : undefined);
  const trace = trip?.traces?.get(key);
  return trace && !matches(holder[key], trace) ? undefined : trip?.side;
}

/** What `encode` has met while it writes a value. A transform is called with no report to note this in. */
export const storedSoFar = {
  /** Properties whose transforms have run, and that no caller has got yet. */
  underway: 0,
  /** Properties that were decoded from a text with no mark, which may be one of 0.2 and hold them untransformed. */
  unmarked: 0,
  /** Properties that a client has received. Their sender may have masked nothing. */
  received: 0,
};
