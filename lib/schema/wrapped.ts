// An ORM may wrap a relation in an object of its own, as MikroORM does in `Collection` and `Ref`. Its `toJSON` gives plain data, in
// which the entities' classes would have no say.
import { declaredKeys } from "./declared-keys.js";
import { isDecoratedInDoubt } from "./internals/swagger.js";
import { classOf, isKeyed, isObject } from "./kinds.js";
import { memoize } from "./memoize.js";
import { isGuarded } from "./outgoing.js";
import type { Class } from "./schema.js";
import { verifyNotInDoubt } from "./verify-class.js";

/** An instance of a class that declares nothing goes by its own keys. Throws if it may have declared which of them leave. */
const verifyOnce = memoize((type: Class) => {
  if (isDecoratedInDoubt(type)) verifyNotInDoubt(type);
  return true;
});

type Wrapper = { unwrap?: () => unknown } & Partial<Iterable<unknown>>;

function heldBy(wrapper: Wrapper): unknown {
  try {
    return wrapper[Symbol.iterator] ? [...(wrapper as Iterable<unknown>)] : wrapper.unwrap?.();
  } catch {
    // The relation is not loaded.
    return undefined;
  }
}

const isEntity = (value: unknown) => isObject(value) && isGuarded(value);

/** The instance or the list of them that a value of a result stands for, if their classes have decorators. Otherwise the value. */
export function unwrapped(value: unknown): unknown {
  const own = isObject(value) && classOf(value);
  if (!own || declaredKeys(own).length || !isKeyed(value)) return value;
  verifyOnce(own);
  const wrapper = value as Wrapper;
  if (!("toJSON" in wrapper) || isGuarded(wrapper)) return value;
  const held = heldBy(wrapper);
  return (Array.isArray(held) ? held.some(isEntity) : isEntity(held)) ? held : value;
}
