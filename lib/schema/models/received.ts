// The instances that results are read into. What a constructor has put in one is not what the server held.
import { declaredKeys } from "../declared-keys.js";
import { travels } from "../exposure.js";
import { decoratorsOf, decoratorsOn } from "../internals/transformer-decorators.js";
import { classOf, type Instance, isAnyDate, isObject } from "../kinds.js";
import { declaringClassOf } from "../outgoing.js";
import type { Class } from "../schema.js";
import { memoizeBySide, type Side } from "../side.js";
import { noteTrip } from "../trips.js";
import { declaredFields } from "./field.js";
import {
  addingNoKey,
  blankOf,
  hasSetter,
  holdUntilSet,
  initialEntriesOf,
  makerOf,
  trySetting,
  unsetKeysOf,
} from "./instances.js";

/** These say which error it is, and are the same for each one of a class. */
export const ERROR_LABELS = ["name", "code", "status", "statusCode"];

/** A function, or an object such as a `Map` or an emitter, which the class's own methods may need. */
const isHelper = (value: unknown) =>
  typeof value === "function" || (isObject(value) && !isAnyDate(value) && !!classOf(value) && !declaringClassOf(value));

/** Stands for any argument. `String` serves as each of its properties and methods, and turns it into a text. */
const ANY_ARGUMENT = new Proxy({}, { get: () => String }) as never;

/** Those of an error's labels, and its message, that its constructor is seen to build from its arguments. */
function builtKeysOf(type: Class): string[] {
  const blank = blankOf(type);
  let other = blank;
  try {
    other = new type(ANY_ARGUMENT, ANY_ARGUMENT, ANY_ARGUMENT) as Instance;
  } catch {
    // Then only a missing argument shows.
  }
  return [...ERROR_LABELS, "message"].filter(
    (key) => other[key] !== blank[key] || String(blank[key]).includes("undefined"),
  );
}

/** The keys of a new instance that stand for properties which stayed on the server. */
function strandedKeysOf(type: Class, side: Side): string[] {
  const declared = declaredKeys(type);
  const isError = type.prototype instanceof Error;
  // A setter keeps its value in some other property.
  const mayStore = declared.some((key) => travels(type, key, side) && hasSetter(type, key));
  const isStranded = ([key, value]: [string, unknown]) => {
    if (declared.includes(key)) return !travels(type, key, side);
    if (isError && (key === "message" || ERROR_LABELS.includes(key))) return false;
    const isHidden = !travels(type, key, side);
    if (isHidden && decoratorsOn(type, key).excludes.length) return typeof value !== "function";
    return !isHelper(value) && (isHidden || !mayStore || value === undefined);
  };
  const keys = initialEntriesOf(type)
    .filter(isStranded)
    .map(([key]) => key);
  const told = isError ? ["cause", ...builtKeysOf(type)] : [];
  return [...keys, ...told.filter((key) => !declared.includes(key))];
}

/** Makes instances for a result. The reader must then assign or delete each property that travels. */
export const resultMakerOf = memoizeBySide((type, side): (() => Instance) => {
  const make = makerOf(type);
  const stranded = strandedKeysOf(type, side);
  // For a field that is for requests only, `key in object` stays true.
  const unlisted = unsetKeysOf(type).filter((key) => stranded.includes(key) && declaredFields(type).has(key));
  const isTransformed = [...decoratorsOf(type).properties.values()].some(({ transforms }) => transforms.length);
  // These may have been given an initial value too, as Sequelize's columns are.
  const mentioned = [...declaredKeys(type), ...decoratorsOf(type).properties.keys()];
  const accessors = mentioned.filter((key) => !travels(type, key, side) && hasSetter(type, key));
  if (!stranded.length && !accessors.length && !isTransformed) return make;
  return () => {
    const object = make();
    for (const key of accessors) addingNoKey(object, () => trySetting(object, key));
    for (const key of stranded) Reflect.deleteProperty(object, key);
    for (const key of unlisted) holdUntilSet(object, key);
    if (isTransformed) noteTrip(object, side);
    return object;
  };
});
