// An ORM may wrap a relation in an object of its own, as MikroORM does in `Collection` and `Ref`. Its `toJSON` gives plain data, in
// which the entities' classes would have no say.
import { declaredKeys } from "./declared-keys.js";
import { isDecoratedInDoubt } from "./internals/swagger.js";
import { classOf, isKeyed, isObject } from "./kinds.js";
import { memoize } from "./memoize.js";
import { isGuarded } from "./outgoing.js";
import type { Class } from "./schema.js";
import { tryReading } from "./trace.js";
import { verifyNotInDoubt } from "./verify-class.js";

/** An instance of a class that declares nothing goes by its own keys. Throws if it may have declared which of them leave. */
const verifyOnce = memoize((type: Class) => {
  if (isDecoratedInDoubt(type)) verifyNotInDoubt(type);
  return true;
});

const isEntity = (value: unknown) => isObject(value) && isGuarded(value);

/** The instance or the list of them that a value of a result stands for, if their classes have decorators. Otherwise the value. */
export function unwrapped(value: unknown): unknown {
  const own = isKeyed(value) && classOf(value);
  if (!own || declaredKeys(own).length) return value;
  verifyOnce(own);
  const wrapper = value as { unwrap?: () => unknown } & Partial<Iterable<unknown>>;
  if (!("toJSON" in wrapper) || isGuarded(wrapper)) return value;
  // A relation that is not loaded throws.
  const held = tryReading(() => (wrapper[Symbol.iterator] ? [...(wrapper as Iterable<unknown>)] : wrapper.unwrap?.()));
  return (Array.isArray(held) ? held.some(isEntity) : isEntity(held)) ? held : value;
}
