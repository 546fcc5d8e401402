// MikroORM wraps a relation in a `Collection` or a `Ref`. Their `toJSON` leaves out hidden columns and ends cycles, but gives plain
// data, in which the entities' classes would have no say.
import { declaredKeys } from "./declared-keys.js";
import { isDecoratedInDoubt } from "./internals/swagger.js";
import { classOf, isObject, isPlain, keyedClassOf } from "./kinds.js";
import { memoize } from "./memoize.js";
import { copyAs } from "./nested-classes.js";
import { isGuarded } from "./outgoing.js";
import type { Class } from "./schema.js";
import { verifyNotInDoubt } from "./verify-class.js";

interface Wrapper {
  isInitialized(): boolean;
  toJSON(): unknown;
  getItems?(): unknown[];
  unwrap?(): unknown;
}

const isWrapper = (value: unknown): value is Wrapper =>
  isObject(value) &&
  [value.isInitialized, value.toJSON, value.getItems ?? value.unwrap].every((member) => typeof member === "function");

const heldBy = (wrapper: Wrapper) =>
  wrapper.isInitialized() ? (wrapper.getItems?.() ?? wrapper.unwrap?.()) : undefined;

/** The data that `toJSON` made of a value, in which each entity's part has that entity's class again. */
function withClasses(data: unknown, given: unknown): unknown {
  const real = isWrapper(given) ? heldBy(given) : given;
  if (Array.isArray(data) && Array.isArray(real)) return data.map((item, index) => withClasses(item, real[index]));
  if (!isPlain(data) || !isObject(real)) return data;
  const copy = Object.fromEntries(Object.entries(data).map(([key, part]) => [key, withClasses(part, real[key])]));
  return isGuarded(real) ? copyAs(classOf(real) as Class, copy) : copy;
}

/** An instance of a class that declares nothing goes by its own keys. Throws if it may have declared which of them leave. */
const verifyOnce = memoize((type: Class) => {
  if (isDecoratedInDoubt(type)) verifyNotInDoubt(type);
  return true;
});

/** What is written in place of a value of a result whose schema names no keys. For all but a wrapper that is the value. */
export function unwrapped(value: unknown): unknown {
  const own = keyedClassOf(value);
  if (!own || declaredKeys(own).length) return value;
  verifyOnce(own);
  return isWrapper(value) ? withClasses(value.toJSON(), value) : value;
}
