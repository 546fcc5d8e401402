// What of a value may leave. Every writer asks here, whatever its format.
//
// A property leaves only if something declares it: the schema, or where that names no keys, the value's own class. Neither the
// schema's class nor the value's own may exclude it, and the transforms of both run on it. to-json.ts has the say of `toJSON`.
import { declaredKeys, hasDecorators, isModel } from "./declared-keys.js";
import { travels } from "./exposure.js";
import { classOf, type Instance } from "./kinds.js";
import { memoize } from "./memoize.js";
import { classifierOf } from "./nested-classes.js";
import type { Member } from "./record-fields.js";
import type { Class } from "./schema.js";
import type { Side } from "./side.js";
import { isHiddenIn, originalOf } from "./to-json.js";
import { type Conversion, running, type Step, stepsOf } from "./transforms.js";
import { readerOfProperty, storedSoFar } from "./trips.js";

/** Gives the members that `type` declares, as they leave an object of the class `own`, or a plain one. */
export type Outgoing = <M extends Member>(members: M[], type: Class, side: Side) => (own?: Class) => M[];

/** An argument goes by its schema alone. */
export const argumentMembers: Outgoing = (members) => () => members;

const without = (steps: Step[], others: Step[]) => steps.filter(({ run }) => !others.some((one) => one.run === run));

const unpaired = (steps: Step[]) => steps.filter(({ isPaired }) => !isPaired);

/** Those of a property's transforms that a result is still to have. */
function dueInResult(steps: Step[], done: Step[], reader: Side | undefined): Step[] {
  // What a client has received sets out on a new trip.
  if (!reader?.isUnderway) return steps;
  // Reading has undone what half of a pair did.
  return without(steps, unpaired(done));
}

/** The same for `encode`, which stores what was read as it is. */
function dueInStore(steps: Step[], done: Step[], reader: Side | undefined, side: Side): Step[] {
  const isUnmarked = reader?.use === "stored" && !reader.isUnderway;
  // Nothing restores plain data, so that is stored as it is on the wire.
  const lasting = side.asData ? unpaired(done) : done;
  const due = !reader || (side.isUnderway && !reader.isUnderway) ? steps : without(steps, lasting);
  if (due.length || reader?.isUnderway) storedSoFar.underway++;
  if (isUnmarked) storedSoFar.unmarked++;
  if (reader && !reader.use) storedSoFar.received++;
  return due;
}

/** What turns an object's property into that of a result. The transforms of its own class come first, and may be masks. */
function resultConversion(type: Class, key: string, side: Side, own: Class): Conversion | undefined {
  const ownSteps = stepsOf(own, key, false, side);
  const steps = [...ownSteps, ...without(stepsOf(type, key, false, side), ownSteps)];
  if (!steps.length) return undefined;
  const isStored = side.use === "stored";
  // A model is stored as its caller would hold it. For a DTO that is left to `decode`.
  const back =
    isStored && isModel(type) && !side.asData ? stepsOf(type, key, true, side).filter(({ isPaired }) => isPaired) : [];

  const doneBy = memoize((reader: Side) => stepsOf(own, key, false, reader));

  return (value, given) => {
    if (isHiddenIn(given as Instance, key)) return undefined;
    const holder = originalOf(given as Instance);
    const reader = readerOfProperty(holder, key, type, side);
    const done = reader ? doneBy(reader) : [];
    const due = (isStored ? dueInStore : dueInResult)(steps, done, reader, side);
    const written = running(due, key, false, value, holder);
    return due.some(({ isPaired }) => isPaired) ? running(back, key, true, written, holder) : written;
  };
}

/** A result may be an instance of a subclass or of an entity. If that class changes no member, it gets the list of `type` itself. */
export const resultMembers: Outgoing = (members, type, side) => {
  const usual = members.map((member) => ({ ...member, transform: resultConversion(type, member.key, side, type) }));

  function asLeaving(own: Class, member: (typeof usual)[number]): typeof member {
    const { key } = member;
    if (!travels(own, key, side)) {
      const withheld = `${own.name} excludes it, and the schema requires it. Make it optional, or return a plain object`;
      return { ...member, withheld };
    }
    const classify = classifierOf(own, key, type);
    const ownSteps = stepsOf(own, key, false, side);
    if (!classify && !ownSteps.length) return member;
    const convert = resultConversion(type, key, side, own);
    if (!classify) return { ...member, transform: convert };
    // What the schema's own transform makes is no longer what the holder's class speaks of.
    const isOwnAlone = !without(stepsOf(type, key, false, side), ownSteps).length;
    const transform = (given: unknown, holder: unknown): unknown => {
      const classified = (value: unknown) => classify(value, holder as Instance);
      if (!convert) return classified(given);
      const converted = convert(classified(given), holder);
      return isOwnAlone ? classified(converted) : converted;
    };
    const isIdleFor = (holder: Instance) => !convert && classify(holder[key], holder) === holder[key];
    return { ...member, transform, isIdleFor };
  }

  const ofClass = memoize((own: Class) => {
    const changed = usual.map((member) => asLeaving(own, member));
    return changed.some((member, index) => member !== usual[index]) ? changed : usual;
  });
  return (own) => (own && own !== type ? ofClass(own) : usual);
};

/** Whether an object's class has a say in what leaves it. */
export function isGuarded(value: object): boolean {
  const own = classOf(value);
  return !!own && hasDecorators(own);
}

/** What an object with a `toJSON` and no decorators says it is. Its own keys may be a library's internals. */
export function throughToJson(value: object): unknown {
  const { toJSON } = value as { toJSON?: unknown };
  return typeof toJSON !== "function" || isGuarded(value) ? value : toJSON.call(value, "");
}

/** The class that an object goes by where its schema names no keys, if it has one that declares any. */
export function declaringClassOf(value: object): Class | undefined {
  const own = classOf(value);
  return own && declaredKeys(own).length ? own : undefined;
}

/** The keys that leave an object of which nothing declares any. `named` is a class that the schema gives for it. */
export function outgoingKeys(value: Instance, side: Side, named?: Class): string[] {
  const types = side.direction === "response" ? [named, classOf(value)].filter((type) => !!type) : [];
  const keys = Object.keys(value);
  return types.length ? keys.filter((key) => types.every((type) => travels(type, key, side))) : keys;
}
