// What a class says of a property, beyond its schema.
import { declaredKeys } from "../../schema/declared-keys.js";
import { contentsOf } from "../../schema/dto/contents.js";
import { isExposed } from "../../schema/exposure.js";
import { isCondition, isNesting, ruleMetadataOf } from "../../schema/internals/rule-metadata.js";
import { isIsOptional } from "../../schema/internals/sample-rules.js";
import { classOf } from "../../schema/kinds.js";
import { blankOf } from "../../schema/models/instances.js";
import type { Field } from "../../schema/record-fields.js";
import { isOptional } from "../../schema/resolve.js";
import type { Direction, DtoNode, ModelNode } from "../../schema/schema.js";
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
function decoratorsOn({ kind, type, groups }: ModelNode | DtoNode, key: string, direction: Direction): string[] {
  const rules = ruleMetadataOf(type, groups).get(key) ?? [];
  const conditions = rules.some(isOwnCondition) ? ["ValidateIf"] : [];
  if (kind === "model") return conditions;
  const { fixed, choose, isBare, reflected, subtypes } = contentsOf(type, key);
  const named = isBare ? reflected : fixed;
  const converts = named && !declaredKeys(named).length && !subtypes.length;
  return [
    ...conditions,
    ...(rules.some((rule) => isCondition(rule) && isIsOptional(rule)) ? ["IsOptional"] : []),
    ...(isExposed(type, key, direction) ? ["Expose"] : []),
    ...(rules.some(isNesting) ? ["ValidateNested"] : []),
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
  const { type, groups } = node;
  if (node.kind === "dto" && node.tag?.property === key) return {};
  const [initial, again] = computed || !isOptional(schema) ? [] : [blankOf(type)[key], blankOf(type)[key]];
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
    ...describeRules(node, key, empties),
    ...(transform && { transformed: true }),
    ...(computed && { computed }),
    ...(keepsInitial && { initial: steadyJson(initial, again) }),
    ...(isDto && direction === "request" && !ruleMetadataOf(type, groups).has(key) && { dropped: true }),
    ...(decorators.length > 0 && { decorators }),
  };
}
