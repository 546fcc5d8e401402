// What `@Exclude` and `@Expose` say of a class's properties.
import { dtoKeys } from "./declared-keys.js";
import { decoratorsOf, decoratorsOn, type Directed } from "./internals/transformer-decorators.js";
import { declaredFields } from "./models/field.js";
import type { Class, Direction } from "./schema.js";
import type { Groups, Side } from "./side.js";

export const isOneWay = ({ toClassOnly, toPlainOnly }: Directed) => !toClassOnly !== !toPlainOnly;

export const appliesTo = (options: Directed, toClass: boolean) =>
  !isOneWay(options) || !!options.toClassOnly === toClass;

/** A request is plain-to-class, and a response class-to-plain. */
const anyApplies = (all: Directed[], direction: Direction) =>
  all.some((options) => appliesTo(options, direction === "request"));

/** Whether a decorator for the groups `own` counts where `set` are set. */
export const isInGroups = (own: Groups, set: Groups) =>
  set ? !own || own.some((name) => set.includes(name)) : !own?.length;

export const isExposed = (type: Class, key: string, direction: Direction) =>
  anyApplies(decoratorsOn(type, key).exposes, direction);

export const wireName = (type: Class, key: string) => decoratorsOn(type, key).exposes.at(-1)?.name ?? key;

/**
 * `@Exclude()` on a class hides what is not exposed. class-transformer forgets that in a subclass. Here a subclass
 * lets through only what it declares itself.
 */
function isHiddenByClass(type: Class, key: string): boolean {
  const declares = (one: Class) => declaredFields(one).has(key) || dtoKeys(one).includes(key);
  return decoratorsOf(type).excluding.some((owner) => declares(owner) || !declares(type));
}

/** Whether a property stays back whatever groups are set. */
export const isExcluded = (type: Class, key: string, direction: Direction) =>
  anyApplies(decoratorsOn(type, key).excludes, direction) ||
  (isHiddenByClass(type, key) && !isExposed(type, key, direction));

/** Whether a class lets a property through. */
export const travels = (type: Class, key: string, { direction, groups }: Side): boolean =>
  !isExcluded(type, key, direction) && isInGroups(decoratorsOn(type, key).exposes.at(-1)?.groups, groups);
