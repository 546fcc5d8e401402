// What a class says of a property, beyond its schema.
import { contentsOf } from "../../schema/dto/contents.js";
import { declaredKeys } from "../../schema/exposure.js";
import { classOf, type Instance } from "../../schema/kinds.js";
import type { Field } from "../../schema/record-fields.js";
import { isOptional } from "../../schema/resolve.js";
import { ruleMetadataOf } from "../../schema/rules/metadata.js";
import type { Class, Direction, DtoNode, ModelNode } from "../../schema/schema.js";
import { isExposed } from "../../schema/transformer/decorators.js";
import { isIsOptional } from "./built-in-rules.js";
import { CODE, type Slot } from "./format.js";
import { describeRules, emptiesOf, isOwnCondition } from "./rules.js";

/** JSON that is the same for every instance, or else `CODE`. A large number is likely to be a reading of the clock. */
export function steadyJson(first: unknown, second: unknown): unknown {
  const isSteady = (value: unknown): boolean => {
    if (typeof value === "object" && value !== null)
      return (Array.isArray(value) || !classOf(value)) && Object.values(value).every(isSteady);
    if (typeof value === "string") return !value.includes(String(new Date().getUTCFullYear()));
    return value === null || typeof value === "boolean" || (typeof value === "number" && Math.abs(value) < 1e9);
  };
  return isSteady(first) && isSteady(second) && JSON.stringify(first) === JSON.stringify(second) ? first : CODE;
}

/** The decorators that change what arrives, and that neither the shape nor the rules show. */
function decoratorsOn({ kind, type }: ModelNode | DtoNode, key: string, direction: Direction): string[] {
  const rules = ruleMetadataOf(type).get(key) ?? [];
  const has = (wanted: string) => rules.some((rule) => rule.type === wanted);
  const conditions = rules.some(isOwnCondition) ? ["ValidateIf"] : [];
  if (kind === "model") return conditions;
  const { fixed, choose, isBare, reflected, subtypes } = contentsOf(type, key);
  const named = isBare ? reflected : fixed;
  const converts = named && !declaredKeys(named).length && !subtypes.length;
  return [
    ...conditions,
    ...(rules.some((rule) => rule.type === "conditionalValidation" && isIsOptional(rule)) ? ["IsOptional"] : []),
    ...(isExposed(type, key, direction) ? ["Expose"] : []),
    ...(has("nestedValidation") ? ["ValidateNested"] : []),
    ...(choose ? [`Type(${CODE})`] : []),
    ...(converts ? [`Type(${named.name})`] : []),
  ];
}

export function describeProperty(
  node: ModelNode | DtoNode,
  field: Field,
  direction: Direction,
): Omit<Slot, "name" | "shape"> {
  const { key, name, schema, transform, computed } = field;
  const type = node.type as Class<Instance>;
  if (node.kind === "dto" && node.tag?.property === key) return {};
  const [initial, again] = computed || !isOptional(schema) ? [] : [new type()[key], new type()[key]];
  const isDto = node.kind === "dto";
  // class-transformer overwrites an exposed property's initial value.
  const keepsInitial = initial !== undefined && !(isDto && isExposed(type, key, direction));
  const empties = emptiesOf(schema, keepsInitial ? initial : undefined);
  // A transform may turn an empty value into anything before the rules see it.
  if (transform) empties.takesNull = false;
  if (computed || (transform && isDto && isExposed(type, key, direction))) empties.absent = undefined;
  const decorators = decoratorsOn(node, key, direction);
  return {
    ...(key !== name && { key }),
    ...describeRules(type, key, empties),
    ...(transform && { transformed: true }),
    ...(computed && { computed }),
    ...(keepsInitial && { initial: steadyJson(initial, again) }),
    ...(isDto && direction === "request" && !ruleMetadataOf(type).has(key) && { dropped: true }),
    ...(decorators.length > 0 && { decorators }),
  };
}
