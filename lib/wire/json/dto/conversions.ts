// What `@Type` means on the server, as class-transformer applies it.
import type { Property } from "../../../schema/dto/properties.js";
import type { Instance } from "../../../schema/kinds.js";
import type { Class } from "../../../schema/schema.js";

/** `@Type(() => Number)` and its like. */
export function scalarConversion(type: Class | undefined): ((value: unknown) => unknown) | undefined {
  if (type === String || type === Number || type === Boolean) return type as unknown as (value: unknown) => unknown;
  return type === Date ? (value) => new Date(value as string) : undefined;
}

/** The class that a property's `@Type` gives for one object. */
export function typeFor(property: Property, object: Instance, newObject: Instance): Class | undefined {
  const { fixed, choose, isBare, reflected, key } = property;
  if (choose) return choose({ object, newObject, property: key });
  return isBare && reflected !== Object && reflected !== Array ? reflected : fixed;
}
