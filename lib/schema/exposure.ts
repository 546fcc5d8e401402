// Which of a class's properties may cross the wire.
import { lineageOf, reflection } from "./declarations.js";
import { classOf, type Instance, isKeyed } from "./kinds.js";
import { memoize } from "./memoize.js";
import { declaredFields } from "./models/field.js";
import { ruleMetadataOf } from "./rules/metadata.js";
import type { Class, Direction } from "./schema.js";
import { decoratorsOf, isExcluded, isExposed } from "./transformer/decorators.js";

/** The properties with `@ApiProperty`, which @nestjs/swagger lists as ":name". */
function documentedKeys(type: Class): string[] {
  return lineageOf(type).flatMap((one) => {
    const listed = reflection.getOwnMetadata?.("swagger/apiModelPropertiesArray", one.prototype as object) as unknown;
    return Array.isArray(listed) ? (listed as string[]).map((key) => key.slice(1)) : [];
  });
}

/** The properties that other libraries' decorators declare: a rule, `@Expose`, `@Type`, `@Transform` or `@ApiProperty`. */
export const dtoKeys = memoize((type: Class): string[] => {
  const transformed = [...decoratorsOf(type).properties].flatMap(([key, { exposes, transforms, type }]) =>
    exposes.length || transforms.length || type ? [key] : [],
  );
  return [...new Set([...ruleMetadataOf(type).keys(), ...transformed, ...documentedKeys(type)])];
});

/** A model's fields, or else a DTO's properties. */
export const declaredKeys = memoize((type: Class): string[] =>
  declaredFields(type).size ? [...declaredFields(type).keys()] : dtoKeys(type),
);

/**
 * `@Exclude()` on a class hides what is not exposed. class-transformer forgets that in a subclass. Here a subclass
 * lets through only what it declares itself.
 */
function isHiddenByClass(type: Class, key: string): boolean {
  const declares = (one: Class) => declaredFields(one).has(key) || dtoKeys(one).includes(key);
  return decoratorsOf(type).excluding.some((owner) => declares(owner) || !declares(type));
}

/** Whether `@Exclude` and `@Expose` let a property through. */
export const travels = (type: Class, key: string, direction: Direction): boolean =>
  !isExcluded(type, key, direction) && (!isHiddenByClass(type, key) || isExposed(type, key, direction));

const hasDecorators = (type: Class) =>
  declaredKeys(type).length > 0 || decoratorsOf(type).properties.size > 0 || decoratorsOf(type).excluding.length > 0;

/** What an object with a `toJSON` and no decorators says it is. Its own keys may be a library's internals. */
export function throughToJson(value: object): unknown {
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON !== "function") return value;
  const own = classOf(value);
  return own && hasDecorators(own) ? value : toJSON.call(value, "");
}

/** An object's own keys, less those that its class keeps out of a response. */
export function visibleKeys(value: Instance, direction: Direction): string[] {
  const own = direction === "response" && isKeyed(value) ? classOf(value) : undefined;
  return own ? Object.keys(value).filter((key) => travels(own, key, direction)) : Object.keys(value);
}
