// What `validate(dto, { whitelist: true })` does, on the engine that models use: so it stops at the limit of issues,
// and its async rules take turns.
import { wireName } from "../exposure.js";
import { isNesting, type RuleMetadata, ruleMetadataOf } from "../internals/rule-metadata.js";
import { classOf, type Instance, isMap, isThenable } from "../kinds.js";
import { memoize } from "../memoize.js";
import { type Finding, Report } from "../report.js";
import { type Check, rulesOf, runCheck } from "../rules/checks.js";
import { settledFindings } from "../rules/issues.js";
import { postpone } from "../rules/postpone.js";
import { itemsOf, messageOf } from "../rules/rule.js";
import type { Class } from "../schema.js";
import type { Groups } from "../side.js";

interface DtoCheck extends Check {
  label: string;
  nested: RuleMetadata | undefined;
  /** `@ValidatePromise`: the rules are for what the property's promise gives. */
  awaits: boolean;
}

type Validate = (object: Instance, report: Report) => void;
type ValidateOne = (check: DtoCheck, object: Instance, value: unknown, report: Report) => void;

/** May give a quicker function for one class, which has `slow` do whatever it cannot. */
export type FasterValidation = (
  checks: DtoCheck[],
  slow: ValidateOne,
  dropUnruled: (object: Instance) => void,
) => Validate | undefined;

/** Validates an object, and deletes its properties that have no rule. `label` is what paths call a renamed property. */
export function dtoValidator(label: "key" | "name", groups: Groups, faster?: FasterValidation): Validate {
  /** The whitelist. */
  function dropUnruled(object: Instance): void {
    const type = classOf(object);
    const ruled = type && ruleMetadataOf(type, groups);
    for (const key of Object.keys(object).reverse()) if (!ruled?.has(key)) Reflect.deleteProperty(object, key);
  }

  const checksOf = (type: Class) =>
    rulesOf(type, groups).map((rules): DtoCheck => {
      const all = ruleMetadataOf(type, groups).get(rules.key) ?? [];
      return {
        ...rules,
        label: label === "name" ? wireName(type, rules.key) : rules.key,
        nested: all.find(isNesting),
        awaits: all.some(({ type }) => type === "promiseValidation"),
      };
    });

  function validateInside(value: unknown, nested: RuleMetadata, holder: Instance, report: Report): void {
    const items = itemsOf(value);
    if (items) {
      const keys = isMap(value) ? [...value.keys()] : undefined;
      const validateItem = (item: unknown) => validateInside(item, nested, holder, report);
      report.map(items, validateItem, keys && ((_, index) => String(keys[index])));
    } else if (typeof value === "object" && value !== null) validate(value as Instance, report);
    else if (value !== undefined) {
      const { propertyName: property, constraints } = nested;
      const args = { targetName: classOf(holder)?.name ?? "", property, object: holder, value, constraints };
      report.add({ path: [], message: messageOf(nested, args), rule: nested.type });
    }
  }

  function validateProperty(check: DtoCheck, object: Instance, value: unknown, report: Report): void {
    if (!runCheck(check, object, value, report.findings.length, report) || !check.nested) return;
    const mark = report.findings.length;
    validateInside(value, check.nested, object, report);
    report.locate(mark, check.label);
  }

  function validateWhenResolved(check: DtoCheck, object: Instance, promise: PromiseLike<unknown>, report: Report) {
    let found: Finding[] = [];
    const step = async () => {
      const own = new Report(report.limits);
      own.throwIfAbandoned = report.throwIfAbandoned;
      validateProperty(check, object, await promise, own);
      found = (await settledFindings(own)).map((finding) => ({ ...finding, path: finding.path.slice(1) }));
      return !found.length;
    };
    postpone(report, check.label, { steps: () => [step], findings: () => found });
  }

  const validateOne: ValidateOne = (check, object, value, report) => {
    if (check.awaits && isThenable(value)) validateWhenResolved(check, object, value, report);
    else validateProperty(check, object, value, report);
  };

  const validatorOf = memoize((type: Class): Validate => {
    const checks = checksOf(type);
    const general: Validate = (object, report) => {
      dropUnruled(object);
      for (const check of checks) if (!report.full) validateOne(check, object, object[check.key], report);
    };
    return faster?.(checks, validateOne, dropUnruled) ?? general;
  });

  function validate(object: Instance, report: Report): void {
    const type = classOf(object);
    if (type) validatorOf(type)(object, report);
    else dropUnruled(object);
  }

  return validate;
}
