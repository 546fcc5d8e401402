import * as classValidator from "class-validator";
import { rulesOf } from "../schema/rules/checks.js";
import { ruleMetadataOf } from "../schema/rules/metadata.js";
import type { Class } from "../schema/schema.js";
import type { RuleShape, Slot } from "./snapshot-format.js";

/** class-validator exports the name of each of its rules as a constant. */
const BUILT_IN = new Set<unknown>(Object.values(classValidator).filter((value) => typeof value === "string"));

function plainConstraints(constraints: unknown[]): unknown[] {
  const json = JSON.stringify(constraints, (_, value: unknown) => {
    if (value instanceof RegExp) return { pattern: value.source, flags: value.flags };
    if (typeof value === "function") return "(function)";
    return typeof value === "bigint" || value === Infinity || value === -Infinity ? String(value) : value;
  });
  const plain = JSON.parse(json) as unknown[];
  while (plain.at(-1) === null) plain.pop();
  return plain;
}

/**
 * A property's rules as data. `absent` holds the value that they would meet if the property were left out,
 * and is undefined where that cannot happen.
 */
export function describeRules(type: Class, key: string, absent?: { value: unknown }): Pick<Slot, "rules" | "demanded"> {
  const found = rulesOf(type).find((rules) => rules.key === key);
  if (!found?.rules.length) return {};
  const conditions = (ruleMetadataOf(type).get(key) ?? []).filter(({ type }) => type === "conditionalValidation");
  const hasOwnCondition = conditions.some(({ name }) => name !== "isOptional");
  let demanded = false;
  const rules = found.rules.map((rule): RuleShape => {
    const { each, validateIf } = rule.metadata;
    const constraints = (rule.metadata.constraints as unknown[] | undefined) ?? [];
    const custom = !BUILT_IN.has(rule.name);
    const conditional = hasOwnCondition || !!validateIf;
    // Only class-validator's own rules are run here. The application's may reach a database.
    if (absent && !custom && !conditional && !conditions.length) demanded ||= !rule.passes({}, absent.value);
    // A custom rule's constraints may be anything, such as a repository.
    const plain = custom ? [] : plainConstraints(constraints);
    return {
      name: rule.name,
      ...(plain.length > 0 && { constraints: plain }),
      ...(each && { each }),
      ...(custom && { custom }),
      ...(conditional && { conditional }),
    };
  });
  return { rules, ...((demanded as boolean) && { demanded: true }) };
}
