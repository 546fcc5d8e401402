import { isBuiltIn } from "../internals/built-in-rules.js";
import { type Condition, conditionOf, isCondition, ruleMetadataOf, ruleStorage } from "../internals/rule-metadata.js";
import type { Instance } from "../kinds.js";
import { memoize } from "../memoize.js";
import type { Label, Report } from "../report.js";
import type { Class } from "../schema.js";
import type { Groups } from "../side.js";
import { conditionFor, sourceGetterOf } from "./copied.js";
import { confirm, waive } from "./provisional.js";
import { Rule } from "./rule.js";

export interface PropertyRules {
  key: string;
  /** `@IsOptional` and `@ValidateIf`. The rules run only if all of these hold. */
  conditions: Condition[];
  rules: Rule[];
  /** Those of `rules` that bound a list's length. */
  sizeRules: Rule[];
  /** In a derived model: gives another value that must pass too, if there is one. */
  sourceGetter: ReturnType<typeof sourceGetterOf>;
}

/** A property's rules, and the name that its issues go under. */
export interface Check extends PropertyRules {
  label: Label;
}

const isSizeRule = ({ name, metadata }: Rule) =>
  (name === "arrayMaxSize" || name === "arrayMinSize") && !metadata.each && isBuiltIn(metadata);

const rulesAmong = memoize((byProperty: ReturnType<typeof ruleMetadataOf>) =>
  memoize((owner: Class): PropertyRules[] =>
    [...byProperty].map(([key, all]) => {
      const ofType = (wanted: string) => all.filter((metadata) => metadata.type === wanted);
      const rules = [...ofType("isDefined"), ...ofType("customValidation")].flatMap((metadata) =>
        (ruleStorage()?.getTargetValidatorConstraints(metadata.constraintCls) ?? []).map(
          (constraint) => new Rule(metadata, constraint, owner.name),
        ),
      );
      const conditions = all.filter(isCondition).map((metadata) => conditionFor(metadata, conditionOf(metadata)));
      return {
        key,
        conditions,
        rules,
        sizeRules: rules.filter(isSizeRule),
        sourceGetter: all.map(sourceGetterOf).find(Boolean),
      };
    }),
  ),
);

/** A class's rules, read once, in the order that `validate()` runs them. */
export const rulesOf = (type: Class, groups?: Groups) => rulesAmong(ruleMetadataOf(type, groups))(type);

/** Up to this length a list is cheap to check whole, and a form gets all of its issues at once. */
const SHORT_LIST = 16;

export const isLongList = (value: unknown) => Array.isArray(value) && value.length > SHORT_LIST;

/** Reports a long list that fails a size rule, in place of anything else about it. */
export function refuseBySize(
  { sizeRules, label }: Check,
  object: Instance,
  value: unknown,
  start: number,
  report: Report,
) {
  if (!isLongList(value)) return false;
  const failed = sizeRules.find((rule) => !rule.passes(object, value));
  if (!failed) return false;
  waive(label, start, report);
  report.add(failed.failure(object, value, label));
  return true;
}

/** Runs one property's rules. Gives false where what the property holds is not to be validated either. */
export function runCheck(check: Check, object: Instance, value: unknown, start: number, report: Report): boolean {
  if (!check.conditions.every((holds) => holds(object, value))) {
    waive(check.label, start, report);
    return false;
  }
  if (refuseBySize(check, object, value, start, report)) return false;
  if (check.conditions.length) confirm(check.label, start, report);
  for (const rule of check.rules) if (!report.full) rule.check(object, value, check.label, report);
  return true;
}

/** The same for the value that the object holds, and then for what the source of a derived model would hold in its place. */
function runOwnCheck(check: Check, object: Instance, start: number, report: Report): void {
  const [value, { count }] = [object[check.key], report];
  runCheck(check, object, value, start, report);
  const other = report.count <= count ? check.sourceGetter?.(object) : undefined;
  if (other !== undefined && other !== value) runCheck(check, object, other, start, report);
}

/** Runs the rules of an object that was just read. `start` is where its findings begin, and `whole` says that no shape was wrong. */
export function runChecks(
  checks: readonly Check[],
  object: Instance,
  start: number,
  whole: boolean,
  report: Report,
): void {
  if (whole) {
    for (const check of checks) if (!report.full) runOwnCheck(check, object, start, report);
    return;
  }
  // A form wants all its errors at once, so the fields that did arrive are still checked.
  const missing = new Set(
    report.findings.slice(start).flatMap(({ path, rule }) => (rule === undefined ? [path[0]] : [])),
  );
  for (const check of checks) {
    try {
      if (!missing.has(check.label)) runOwnCheck(check, object, start, report);
    } catch {
      // The rule read a field that is missing, and that field has its own issue.
    }
  }
}
