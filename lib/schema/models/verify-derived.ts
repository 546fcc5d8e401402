// A derived model that stands in an argument must be able to run the rules that it has.
import { isInline } from "../internals/built-in-rules.js";
import { conditionOf, isCondition, type RuleMetadata, ruleMetadataOf } from "../internals/rule-metadata.js";
import { lineageOf } from "../declarations.js";
import { isRecordLike } from "../record-fields.js";
import { resolve } from "../resolve.js";
import { askCopied, readsOthers } from "../rules/copied.js";
import type { Class, ModelNode, SchemaLike } from "../schema.js";
import { declaredFields } from "./field.js";
import { blankOf } from "./instances.js";
import { derivations } from "./sources.js";

/** A field that a copied condition is seen to need, and that the model does not have. */
function fieldNeededBy(rule: RuleMetadata, type: Class): string | undefined {
  const condition = isCondition(rule) ? conditionOf(rule) : rule.validateIf;
  if (!rule.origin || !condition || !readsOthers(rule)) return undefined;
  try {
    const { verdict, lacked } = askCopied(rule.origin, condition, blankOf(type), undefined);
    // Where it has read one of the model's own fields too, that may decide it once it has a value.
    const hasOwn = lacked.some((key) => declaredFields(type).has(key));
    return verdict || hasOwn ? undefined : lacked[0];
  } catch {
    return undefined;
  }
}

const TYPES: Partial<Record<string, string>> = {
  int: "number",
  float: "number",
  uuid: "string",
  decimal: "string",
  tuple: "array",
};

/** What `typeof` and its like say of a schema's values, where that is one thing. */
function typeOf(schema: SchemaLike): string | undefined {
  const node = resolve(schema);
  if (node.kind === "option" || node.kind === "nullable" || node.kind === "default") return typeOf(node.inner);
  if (node.kind === "custom" || node.kind === "json") return undefined;
  if (node.kind !== "enum")
    return isRecordLike(node) || node.kind === "record" ? "object" : (TYPES[node.kind] ?? node.kind);
  const [type, other] = new Set(node.values.filter((value) => value !== null).map((value) => typeof value));
  return other ? undefined : type;
}

const FOR_ANY_TYPE = /^(isDefined|is(Not)?Empty|(not)?Equals|is(Not)?In|isEnum)$/i;

const demandsType = (rule: RuleMetadata) => isInline(rule) && !rule.each && !FOR_ANY_TYPE.test(rule.name ?? "");

/** Whether `t.extend` gave a field another type, under a rule that was written for the earlier one. */
function isRetyped(rule: RuleMetadata, type: Class): boolean {
  const key = rule.propertyName;
  const writtenFor = rule.author ?? (rule.target as Class);
  const [was, is] = [writtenFor, type].map((one) => {
    const schema = declaredFields(one).get(key);
    return schema && typeOf(schema);
  });
  const isDerived = lineageOf(type).some((one) => derivations.has(one));
  return isDerived && !!was && !!is && was !== is && demandsType(rule);
}

export function verifyDerived({ type, groups }: ModelNode): void {
  for (const [key, rules] of ruleMetadataOf(type, groups)) {
    const needed = rules.map((rule) => fieldNeededBy(rule, type)).find(Boolean);
    if (needed && rules.some((rule) => !isCondition(rule))) {
      throw new TypeError(
        `${type.name}.${key} has a condition that reads ${needed}, which this model leaves out, so its rules would never ` +
          `run. Keep ${needed}, or leave ${key} out too and add it anew with t.extend`,
      );
    }
    const stale = rules.find((rule) => isRetyped(rule, type));
    if (stale) {
      throw new TypeError(
        `${type.name}.${key} has another type than the one that its rule ${stale.name ?? stale.type} was written for. ` +
          `To drop its rules, use t.extend(t.omit(Model, "${key}"), …)`,
      );
    }
  }
}
