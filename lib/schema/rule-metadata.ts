import { getMetadataStorage, type MetadataStorage } from "class-validator";
import { memoize } from "./memoize.js";
import type { Class } from "./schema.js";

export type RuleMetadata = ReturnType<MetadataStorage["getTargetValidationMetadatas"]>[number];

/** A class's class-validator decorators by property: the same ones that `validate()` would run. */
export const ruleMetadataOf = memoize((type: Class) => {
  const byProperty = new Map<string, RuleMetadata[]>();
  for (const rule of getMetadataStorage().getTargetValidationMetadatas(type, "", false, false)) {
    byProperty.set(rule.propertyName, [...(byProperty.get(rule.propertyName) ?? []), rule]);
  }
  return byProperty;
});
