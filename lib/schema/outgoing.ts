// What of a value may leave. Every writer asks here, whatever its format.
//
// A property leaves only if something declares it: the schema, or where that names no keys, the value's own class. Neither the
// schema's class nor the value's own may exclude it, and the transforms of both run on it.
import { declaredKeys, isModel } from "./declared-keys.js";
import { travels } from "./exposure.js";
import { decoratorsOf } from "./internals/transformer-decorators.js";
import { classOf, type Instance } from "./kinds.js";
import { memoize } from "./memoize.js";
import type { Class } from "./schema.js";
import type { Side } from "./side.js";
import { type Conversion, running, type Step, stepsOf } from "./transforms.js";
import { storedUnderway, tripOf, trips } from "./trips.js";

/** A model's field, or a DTO's property. */
export interface Member {
  /** The property's name in TypeScript. */
  key: string;
  /** Its name on the wire. */
  name: string;
  /** Runs after the value is read, or before it is written. */
  transform?: Conversion | undefined;
  /** The class of the value, where that keeps the property back. */
  withheldBy?: Class;
}

/** Gives the members that `type` declares, as they leave an object of the class `own`, or a plain one. */
export type Outgoing = <M extends Member>(members: M[], type: Class, side: Side) => (own?: Class) => M[];

/** An argument goes by its schema alone. */
export const argumentMembers: Outgoing = (members) => () => members;

const without = (steps: Step[], others: Step[]) => steps.filter(({ run }) => !others.some((one) => one.run === run));

/** What turns an object's property into that of a result. The transforms of its own class come first, and may be masks. */
function resultConversion(type: Class, key: string, side: Side, own: Class): Conversion | undefined {
  const ownSteps = stepsOf(own, key, false, side);
  const steps = [...ownSteps, ...without(stepsOf(type, key, false, side), ownSteps)];
  if (!steps.length) return undefined;
  const isStored = side.use === "stored";
  // A model is stored as its caller would hold it. For a DTO that is left to `decode`.
  const back = isStored && isModel(type) ? stepsOf(type, key, true, side).filter(({ isPaired }) => isPaired) : [];

  return (value, holder) => {
    const trip = own === type ? tripOf(holder as object, side) : trips.get(holder as object);
    const hasRun = trip && (trip.isUnderway || isStored);
    // Reading has undone what half of a pair did.
    const done = hasRun ? stepsOf(own, key, false, trip).filter(({ isPaired }) => isStored || !isPaired) : [];
    const due = hasRun ? without(steps, done) : steps;
    if (isStored && (due.length || trip?.isUnderway)) storedUnderway.count++;
    const written = running(due, key, false, value, holder);
    return due.some(({ isPaired }) => isPaired) ? running(back, key, true, written, holder) : written;
  };
}

/** A result may be an instance of a subclass or of an entity. If that class changes no member, it gets the list of `type` itself. */
export const resultMembers: Outgoing = (members, type, side) => {
  const transformed = (member: (typeof members)[number], own: Class) => {
    return { ...member, transform: resultConversion(type, member.key, side, own) };
  };
  const usual = members.map((member) => transformed(member, type));
  const ofClass = memoize((own: Class) => {
    const changed = usual.map((member) => {
      if (!travels(own, member.key, side)) return { ...member, withheldBy: own };
      return stepsOf(own, member.key, false, side).length ? transformed(member, own) : member;
    });
    return changed.some((member, index) => member !== usual[index]) ? changed : usual;
  });
  return (own) => (own && own !== type ? ofClass(own) : usual);
};

const hasDecorators = (type: Class) =>
  declaredKeys(type).length > 0 || decoratorsOf(type).properties.size > 0 || decoratorsOf(type).excluding.length > 0;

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
