// Applications hide and mask properties in `toJSON`. Where no schema names an instance's keys, that has a say beside its decorators.
import { declaredKeys, hasDecorators } from "./declared-keys.js";
import { appliesTo, wireName } from "./exposure.js";
import { decoratorsOn } from "./internals/transformer-decorators.js";
import { classOf, type Instance, isAnyDate, isEnumerable, isObject, isPlain, keyedClassOf } from "./kinds.js";
import { hasSetter } from "./models/instances.js";
import type { Class } from "./schema.js";
import { lentBy } from "./views.js";

const standIns = new WeakMap<object, { original: Instance; hidden: Set<string> }>();

/** Transforms get the real object. */
export const originalOf = (holder: Instance) => standIns.get(holder)?.original ?? holder;

export const isHiddenIn = (holder: Instance, key: string) => !!standIns.get(holder)?.hidden.has(key);

/** What an instance's `toJSON` gives, if it has one, and that gives an object. */
export function listedBy(instance: Instance): Instance | undefined {
  const { toJSON } = instance;
  const listed: unknown = typeof toJSON === "function" ? toJSON.call(instance, "") : undefined;
  return isPlain(listed) ? listed : undefined;
}

/** A `toJSON` that calls `instanceToPlain` renames a property, and knows nothing of the groups that are set here. */
function isLeftOut(instance: Instance, type: Class, key: string, listed: Instance): boolean {
  const isStored = isEnumerable(instance, key) || hasSetter(type, key);
  const hasGroups = decoratorsOn(type, key).exposes.some(({ groups }) => groups?.length);
  return isStored && !hasGroups && listed[key] === undefined && listed[wireName(type, key)] === undefined;
}

function holdsInstance(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== "object" || !value || isAnyDate(value) || seen.has(value)) return false;
  if (!Array.isArray(value) && classOf(value)) return true;
  seen.add(value);
  return Object.values(value).some((part) => holdsInstance(part, seen));
}

const holdsCopy = (value: unknown): boolean => (Array.isArray(value) ? value.some(holdsCopy) : isPlain(value));

/** Such a `toJSON` has also run the transforms, which must not run twice, and its copies of instances have lost their classes. */
function mayStandFor(listed: unknown, real: unknown, type: Class, key: string): boolean {
  const { transforms, type: nested } = decoratorsOn(type, key);
  if (listed === undefined || transforms.some(({ options }) => appliesTo(options, false))) return false;
  if (Array.isArray(listed) && !Array.isArray(real)) return false;
  return !holdsCopy(listed) || (!nested && !holdsInstance(real));
}

/** For an instance with decorators and a `toJSON`: one of the same class that holds what that shows. Any other value stays as it is. */
export function asListed(value: unknown): unknown {
  if (!isObject(value) || typeof value.toJSON !== "function") return value;
  const type = keyedClassOf(value);
  const listed = type && hasDecorators(type) && listedBy(value);
  if (!listed) return value;

  const declared = declaredKeys(type);
  const keys = declared.length ? declared : Object.keys(listed).filter((key) => key in value);
  const hidden = new Set(keys.filter((key) => isLeftOut(value, type, key, listed)));
  const shown = Object.create(type.prototype as object) as Instance;
  for (const key of keys) {
    if (hidden.has(key) || (!isEnumerable(value, key) && !isEnumerable(listed, key))) continue;
    const real = lentBy(value, key);
    const held = mayStandFor(listed[key], real, type, key) ? listed[key] : real;
    Reflect.defineProperty(shown, key, { value: held, enumerable: true, configurable: true });
  }
  const standIn = new Proxy(shown, {
    get: (_, key: string) => (hidden.has(key) ? undefined : lentBy(Object.hasOwn(shown, key) ? shown : value, key)),
  });
  standIns.set(standIn, { original: value, hidden });
  return standIn;
}
