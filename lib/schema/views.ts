import type { Instance } from "./kinds.js";
import { memoize } from "./memoize.js";
import { sourcesOf } from "./models/sources.js";
import type { Class } from "./schema.js";

const prototypesOf = memoize((type: Class) => sourcesOf(type).map(({ prototype }) => prototype as object));

/**
 * An object as if it were of a class. A transform or a getter was written for instances, and may read the class's other
 * getters, which a plain object and a derived model lack.
 */
export function viewAs(type: Class, value: Instance): Instance {
  const prototypes = prototypesOf(type);
  if (prototypes.length === 1 && value instanceof type) return value;
  return new Proxy(value, {
    get(_, key, view): unknown {
      if (!(key in value)) return Reflect.get(prototypes.find((one) => key in one) ?? value, key, view);
      const found = value[key as string];
      // A method may use private fields, which a proxy does not have.
      const isMethod = typeof found === "function" && key !== "constructor" && !Object.hasOwn(value, key);
      return isMethod ? found.bind(value) : found;
    },
  });
}
