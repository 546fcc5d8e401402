import { ruleMetadataOf } from "./internals/rule-metadata.js";
import { documentedKeys } from "./internals/swagger.js";
import { decoratorsOf } from "./internals/transformer-decorators.js";
import { memoize } from "./memoize.js";
import { declaredFields } from "./models/field.js";
import type { Class } from "./schema.js";

/** The properties that other libraries' decorators declare: a rule, `@Expose`, `@Type`, `@Transform` or `@ApiProperty`. */
export const dtoKeys = memoize((type: Class): string[] => {
  const transformed = [...decoratorsOf(type).properties].flatMap(([key, { exposes, transforms, type }]) =>
    exposes.length || transforms.length || type ? [key] : [],
  );
  return [...new Set([...ruleMetadataOf(type).keys(), ...transformed, ...documentedKeys(type).certain])];
});

export const isModel = (type: Class) => declaredFields(type).size > 0;

/** A model's fields, or else a DTO's properties. */
export const declaredKeys = memoize((type: Class): string[] =>
  isModel(type) ? [...declaredFields(type).keys()] : dtoKeys(type),
);

/** Whether a class has a say in what leaves its instances. */
export const hasDecorators = (type: Class) =>
  declaredKeys(type).length > 0 || decoratorsOf(type).properties.size > 0 || decoratorsOf(type).excluding.length > 0;
