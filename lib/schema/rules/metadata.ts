import type { MetadataStorage } from "class-validator";
import { lineageOf } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class } from "../schema.js";

export type RuleMetadata = ReturnType<MetadataStorage["getTargetValidationMetadatas"]>[number];

/**
 * Where every copy of class-validator keeps its rules, from its first decorator on. Importing it would take longer than all
 * the rest of this library, in an application that may have no rule.
 */
export const ruleStorage = () =>
  (globalThis as { classValidatorMetadataStorage?: MetadataStorage }).classValidatorMetadataStorage;

/** A class's class-validator decorators by property: the same ones that `validate()` would run. */
export const ruleMetadataOf = memoize((type: Class) => {
  const byProperty = new Map<string, RuleMetadata[]>();
  const storage = ruleStorage();
  if (!storage) return byProperty;
  // The store would search every class that it knows for ancestors, which over thousands of models adds up.
  const all = (storage as unknown as { validationMetadatas: Map<Class, RuleMetadata[]> }).validationMetadatas;
  const narrowed = { validationMetadatas: new Map(lineageOf(type).map((one) => [one, all.get(one) ?? []])) };
  for (const rule of storage.getTargetValidationMetadatas.call(narrowed, type, "", false, false)) {
    byProperty.set(rule.propertyName, [...(byProperty.get(rule.propertyName) ?? []), rule]);
  }
  return byProperty;
});
