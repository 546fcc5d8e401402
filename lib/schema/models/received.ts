// The instances that results are read into. What a constructor has put in one is not what the server held.
import { declaredKeys } from "../declared-keys.js";
import { travels } from "../exposure.js";
import { decoratorsOf } from "../internals/transformer-decorators.js";
import { classOf, type Instance, isAnyDate, isObject } from "../kinds.js";
import { declaringClassOf } from "../outgoing.js";
import type { Class } from "../schema.js";
import { memoizeBySide, type Side } from "../side.js";
import { trips } from "../trips.js";
import { initialEntriesOf, makerOf, memberOf } from "./instances.js";

/** These say which error it is, and are the same for each one of a class. */
export const ERROR_LABELS = ["name", "code", "status", "statusCode"];

/** A function, or an object such as a `Map` or an emitter, which the class's own methods may need. */
const isHelper = (value: unknown) =>
  typeof value === "function" || (isObject(value) && !isAnyDate(value) && !!classOf(value) && !declaringClassOf(value));

/** The keys of a new instance that stand for properties which stayed on the server. */
function strandedKeysOf(type: Class, side: Side): string[] {
  const declared = declaredKeys(type);
  // A setter keeps its value in some other property.
  const hasSetter = declared.some((key) => travels(type, key, side) && !!memberOf(type, key)?.set);
  const isStranded = ([key, value]: [string, unknown]) => {
    if (declared.includes(key)) return !travels(type, key, side);
    if (type.prototype instanceof Error && ERROR_LABELS.includes(key)) return value === undefined;
    return !isHelper(value) && !(hasSetter && value !== undefined && travels(type, key, side));
  };
  return initialEntriesOf(type)
    .filter(isStranded)
    .map(([key]) => key);
}

/** Makes instances for a result. The reader must then assign or delete each property that travels. */
export const resultMakerOf = memoizeBySide((type, side): (() => Instance) => {
  const make = makerOf(type);
  const stranded = strandedKeysOf(type, side);
  const isTransformed = [...decoratorsOf(type).properties.values()].some(({ transforms }) => transforms.length);
  if (!stranded.length && !isTransformed) return make;
  return () => {
    const object = make();
    for (const key of stranded) Reflect.deleteProperty(object, key);
    if (isTransformed) trips.set(object, side);
    return object;
  };
});
