import { IS_PRESENT, isCondition, type RuleMetadata, ruleMetadataOf } from "../../schema/internals/rule-metadata.js";
import { hasIdentifier, isClassValidators, isIsOptional } from "../../schema/internals/sample-rules.js";
import { classOf, isDate, isObject } from "../../schema/kinds.js";
import { holdsNull, isOptional, resolve } from "../../schema/resolve.js";
import { holderOf } from "../../schema/rules/checked.js";
import { rulesOf } from "../../schema/rules/checks.js";
import type { Rule } from "../../schema/rules/rule.js";
import { refinementsOf, skippingAbsence } from "../../schema/rules/run-checked.js";
import type { CheckedNode, ModelNode, SchemaLike } from "../../schema/schema.js";
import type { Ruled, RuleShape } from "./format.js";

/** Whether JSON holds a constraint whole. Dates and patterns have spellings of their own. */
function isData(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isData);
  if (isDate(value) || value instanceof RegExp) return true;
  if (isObject(value))
    return !classOf(value) && Object.values(value).every((item) => item === undefined || isData(item));
  return value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

function withConstraints(name: string, constraints: readonly unknown[] = []): RuleShape {
  const given = constraints.slice(0, constraints.findLastIndex((value) => value !== undefined) + 1);
  const json = JSON.stringify(given, (_, value: unknown) => {
    if (value instanceof RegExp) return { pattern: value.source, flags: value.flags };
    if (typeof value === "function") return "(function)";
    return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
  });
  const isExact = given.every((value) => value === undefined || isData(value));
  return {
    name,
    ...(given.length > 0 && { constraints: JSON.parse(json) as unknown[] }),
    ...(!isExact && { inexact: true }),
  };
}

function shapeOf(rule: Rule, hasOwnCondition: boolean): RuleShape {
  const { each, validateIf } = rule.metadata;
  const custom = !isClassValidators(rule.metadata);
  const identifier = !custom && rule.name === "arrayUnique" && hasIdentifier(rule.metadata) && [hasIdentifier];
  // A custom rule's constraints may be anything, such as a repository.
  const shape = withConstraints(
    rule.name,
    custom ? [] : identifier || (rule.metadata.constraints as unknown[] | undefined),
  );
  return {
    ...shape,
    ...(each && { each }),
    ...(custom && { custom }),
    ...((hasOwnCondition || !!validateIf) && { conditional: true }),
  };
}

/** What a property's rules may meet besides a value that was sent. */
export interface Empties {
  /** The value that they see if the property is left out. Undefined where it cannot be. */
  absent?: { value: unknown } | undefined;
  /** An absent value meets no rule, unless one of them speaks of absence. */
  skipsAbsence?: boolean;
  takesNull: boolean;
}

export const isOwnCondition = (metadata: RuleMetadata) =>
  isCondition(metadata) && metadata.name !== IS_PRESENT && !isIsOptional(metadata);

/** A property's rules as data. */
export function describeRules(
  { type, groups }: Pick<ModelNode, "type" | "groups">,
  key: string,
  { absent, skipsAbsence, takesNull }: Empties,
): Ruled {
  const given = rulesOf(type, groups).find((rules) => rules.key === key);
  if (!given?.rules.length) return {};
  const found = skipsAbsence ? skippingAbsence(given) : given;
  const hasOwnCondition = !!ruleMetadataOf(type, groups).get(key)?.some(isOwnCondition);
  const rules = found.rules.map((rule) => shapeOf(rule, hasOwnCondition));
  // Only class-validator's own rules are run here. The application's may reach a database.
  const certain = found.rules.filter((_, index) => !rules[index]?.custom && !rules[index]?.conditional);
  const refuses = (value: unknown) =>
    certain.length > 0 &&
    found.conditions.every((holds) => holds(value === undefined ? {} : { [key]: value }, value)) &&
    certain.some((rule) => !rule.passes({}, value));
  return {
    rules,
    ...(absent && refuses(absent.value) && { demanded: true }),
    ...(takesNull && refuses(null) && { refusesNull: true }),
  };
}

export function emptiesOf(schema: SchemaLike, initial?: unknown): Empties {
  const node = resolve(schema);
  const value = node.kind === "default" ? node.value : initial;
  return { absent: isOptional(schema) ? { value } : undefined, takesNull: holdsNull(schema) };
}

export function describeChecked(node: CheckedNode): Ruled {
  const own = describeRules({ type: holderOf(node), groups: node.groups }, node.name, {
    ...emptiesOf(node.inner),
    skipsAbsence: true,
  });
  const foreign = refinementsOf(node).flatMap(({ demands }) =>
    demands.map(({ name, constraints, custom }) => ({
      ...withConstraints(name, constraints),
      ...(custom && { custom }),
    })),
  );
  const rules = [...(own.rules ?? []), ...foreign];
  return { ...own, ...(rules.length > 0 && { rules }) };
}
