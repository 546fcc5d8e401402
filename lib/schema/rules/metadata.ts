import { getMetadataStorage, type MetadataStorage } from "class-validator";
import { lineageOf } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class } from "../schema.js";

export type RuleMetadata = ReturnType<MetadataStorage["getTargetValidationMetadatas"]>[number];

/** A class's class-validator decorators by property: the same ones that `validate()` would run. */
export const ruleMetadataOf = memoize((type: Class) => {
  const byProperty = new Map<string, RuleMetadata[]>();
  // The store would search every class that it knows for ancestors, which over thousands of models adds up.
  const storage = getMetadataStorage();
  const all = (storage as unknown as { validationMetadatas: Map<Class, RuleMetadata[]> }).validationMetadatas;
  const narrowed = { validationMetadatas: new Map(lineageOf(type).map((one) => [one, all.get(one) ?? []])) };
  for (const rule of storage.getTargetValidationMetadatas.call(narrowed, type, "", false, false)) {
    byProperty.set(rule.propertyName, [...(byProperty.get(rule.propertyName) ?? []), rule]);
  }
  return byProperty;
});
