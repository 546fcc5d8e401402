import type { Instance } from "./kinds.js";
import { memoize } from "./memoize.js";
import { sourcesOf } from "./models/sources.js";
import type { Class } from "./schema.js";

const prototypesOf = memoize((type: Class) => sourcesOf(type).map(({ prototype }) => prototype as object));

/** A member of an object, for a proxy to give. A method may use private fields, which a proxy does not have. */
export function lentBy(object: Instance, key: string | symbol): unknown {
  const found = object[key as string];
  const isMethod = typeof found === "function" && key !== "constructor" && !Object.hasOwn(object, key);
  return isMethod ? found.bind(object) : found;
}

/**
 * An object as if it were of a class. A transform or a getter was written for instances, and may read the class's other
 * getters, which a plain object and a derived model lack.
 */
export function viewAs(type: Class, value: Instance): Instance {
  const prototypes = prototypesOf(type);
  if (prototypes.length === 1 && value instanceof type) return value;
  return new Proxy(value, {
    get(_, key, view): unknown {
      return key in value ? lentBy(value, key) : Reflect.get(prototypes.find((one) => key in one) ?? value, key, view);
    },
  });
}
