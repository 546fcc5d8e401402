// What class-validator's decorators have recorded of a class.
import type { MetadataStorage } from "class-validator";
import { lineageOf } from "../declarations.js";
import { memoize } from "../memoize.js";
import { derivations } from "../models/sources.js";
import type { Class } from "../schema.js";
import type { Groups } from "../side.js";

export type RuleMetadata = ReturnType<MetadataStorage["getTargetValidationMetadatas"]>[number] & {
  /** On a derived model's copy of a rule: the model that it was first copied from, and the class that declared it. */
  origin?: Class;
  author?: Class;
};

export type Condition = (object: Record<string, unknown>, value: unknown) => unknown;

/**
 * Where every copy of class-validator keeps its rules, from its first decorator on. Importing it would take longer than all
 * the rest of this library, in an application that may have no rule.
 */
export const ruleStorage = () =>
  (globalThis as { classValidatorMetadataStorage?: MetadataStorage }).classValidatorMetadataStorage;

export const rulesByClass = () =>
  (ruleStorage() as { validationMetadatas: Map<Class, RuleMetadata[]> } | undefined)?.validationMetadatas;

/** The store's public search would go through every class that it knows, which over thousands of models adds up. */
function recordedOn(type: Class): RuleMetadata[] {
  // A store that lacks the table must throw here, where no start-up has checked it.
  return (ruleStorage() && (rulesByClass() as Map<Class, RuleMetadata[]>).get(type)) ?? [];
}

const isChosen = ({ always, groups: own }: RuleMetadata, groups: Groups) =>
  !groups || !!always || !!(own as Groups)?.some((name) => groups.includes(name));

/** A class's own rules, and then those that it inherits for the other properties and kinds of rule. */
export function rulesInForce(type: Class, groups?: Groups): RuleMetadata[] {
  const own = recordedOn(type).filter((rule) => isChosen(rule, groups));
  const lineage = lineageOf(type);
  // What `t.extend` made has the rules of its source, and none that the source had replaced.
  const extension = lineage.findLastIndex((one) => derivations.get(one)?.operation === "extend");
  const inherited = [
    ...(extension > 0 ? rulesInForce(lineage[extension - 1] as Class, groups) : []),
    ...lineage.slice(Math.max(extension, 0), -1).flatMap(recordedOn),
  ];
  const isReplaced = (rule: RuleMetadata) =>
    own.some(({ propertyName, type }) => propertyName === rule.propertyName && type === rule.type);
  return [...own, ...inherited.filter((rule) => isChosen(rule, groups) && !isReplaced(rule))];
}

const NO_GROUPS: readonly string[] = [];

const byGroups = memoize((groups: readonly string[]) =>
  memoize((type: Class) => {
    const byProperty = new Map<string, RuleMetadata[]>();
    for (const rule of rulesInForce(type, groups.length ? groups : undefined))
      byProperty.set(rule.propertyName, [...(byProperty.get(rule.propertyName) ?? []), rule]);
    return byProperty;
  }),
);

/** A class's class-validator decorators by property: the same ones that `validate()` would run. */
export const ruleMetadataOf = (type: Class, groups: Groups = NO_GROUPS) => byGroups(groups)(type);

/** `@IsOptional` and `@ValidateIf`. */
export const isCondition = ({ type }: RuleMetadata) => type === "conditionalValidation";

export const conditionOf = ({ constraints }: RuleMetadata) => constraints[0] as Condition;

/** `@ValidateNested`. */
export const isNesting = ({ type }: RuleMetadata) => type === "nestedValidation";

/** Gives a derived model one of its source's rules. */
export function copyRule(rule: RuleMetadata, source: Class, target: Class): void {
  const { origin = source, author = rule.target } = rule;
  ruleStorage()?.addValidationMetadata(Object.assign({}, rule, { target, origin, author }));
}

/** The name of the condition that lets a partial's absent field skip its rules. Unlike `@IsOptional`, it leaves null to them. */
export const IS_PRESENT = "isPresent";

export function addIsPresent(target: Class, propertyName: string): void {
  // A transform may have turned what was sent into undefined.
  const constraints: Condition[] = [(object, value) => value !== undefined || Object.hasOwn(object, propertyName)];
  const rule = { type: "conditionalValidation", name: IS_PRESENT, target, propertyName, constraints, always: true };
  ruleStorage()?.addValidationMetadata(rule as unknown as RuleMetadata);
}
