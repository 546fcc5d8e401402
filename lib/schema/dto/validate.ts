// What `validate(dto, { whitelist: true })` does, on the engine that models use: so it stops at the limit of issues,
// and its async rules take turns.
import { classOf, type Instance, isMap, isThenable } from "../kinds.js";
import { memoize } from "../memoize.js";
import { type Finding, Report } from "../report.js";
import { type Check, rulesOf, runCheck } from "../rules/checks.js";
import { settledFindings } from "../rules/issues.js";
import { type RuleMetadata, ruleMetadataOf } from "../rules/metadata.js";
import { itemsOf, messageOf } from "../rules/rule.js";
import type { Class } from "../schema.js";
import { wireName } from "../transformer/decorators.js";

interface DtoCheck extends Check {
  label: string;
  nested: RuleMetadata | undefined;
  /** `@ValidatePromise`: the rules are for what the property's promise gives. */
  awaits: boolean;
}

/** Validates an object, and deletes its properties that have no rule. `label` is what paths call a renamed property. */
export function dtoValidator(label: "key" | "name"): (object: Instance, report: Report) => void {
  const checksOf = memoize((type: Class) =>
    rulesOf(type).map((rules): DtoCheck => {
      const ofType = (wanted: string) =>
        ruleMetadataOf(type)
          .get(rules.key)
          ?.find(({ type }) => type === wanted);
      return {
        ...rules,
        label: label === "name" ? wireName(type, rules.key) : rules.key,
        nested: ofType("nestedValidation"),
        awaits: !!ofType("promiseValidation"),
      };
    }),
  );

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
      validateProperty(check, object, await promise, own);
      found = (await settledFindings(own)).map((finding) => ({ ...finding, path: finding.path.slice(1) }));
      return !found.length;
    };
    report.postpone(check.label, { steps: () => [step], findings: () => found });
  }

  function validate(object: Instance, report: Report): void {
    const type = classOf(object);
    const ruled = type && ruleMetadataOf(type);
    for (const key of Object.keys(object).reverse()) if (!ruled?.has(key)) Reflect.deleteProperty(object, key);
    for (const check of type ? checksOf(type) : []) {
      if (report.full) return;
      const value = object[check.key];
      if (check.awaits && isThenable(value)) validateWhenResolved(check, object, value, report);
      else validateProperty(check, object, value, report);
    }
  }

  return validate;
}
