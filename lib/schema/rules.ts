import { getMetadataStorage, type ValidationArguments, type ValidatorConstraintInterface } from "class-validator";
import type { Instance } from "./fields.js";
import { memoize } from "./memoize.js";
import type { Finding, Issue, Report } from "./report.js";
import { type RuleMetadata, ruleMetadataOf } from "./rule-metadata.js";
import type { Class } from "./schema.js";

type Constraint = ReturnType<ReturnType<typeof getMetadataStorage>["getTargetValidatorConstraints"]>[number];
type Condition = (object: Instance, value: unknown) => unknown;

const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as Partial<PromiseLike<unknown>> | null)?.then === "function";

const constraintText = (constraint: unknown) =>
  Array.isArray(constraint)
    ? constraint.join(", ")
    : String(typeof constraint === "symbol" ? constraint.description : constraint);

/** One class-validator constraint on one property. It calls the same validator object that `validate()` would. */
export class Rule {
  readonly name: string;
  private instance: ValidatorConstraintInterface | undefined;

  constructor(
    readonly metadata: RuleMetadata,
    private readonly constraint: Constraint,
    readonly targetName: string,
  ) {
    this.name = constraint.name || metadata.type;
  }

  /** Found on first use, since an application may call `useContainer` after it builds its API. */
  get validator(): ValidatorConstraintInterface {
    return (this.instance ??= this.constraint.instance);
  }

  private argumentsFor(object: Instance, value: unknown): ValidationArguments {
    const { propertyName, constraints } = this.metadata;
    return { targetName: this.targetName, property: propertyName, object, value, constraints };
  }

  /** Truthy if the value passes, or a promise of that. */
  verdict(object: Instance, value: unknown): unknown {
    const { each, validateIf } = this.metadata;
    if (validateIf && !validateIf(object, value)) return true;
    const args = this.argumentsFor(object, value);
    try {
      if (!each || !(Array.isArray(value) || value instanceof Set || value instanceof Map))
        return this.validator.validate(value, args);
      const verdicts = Array.from<unknown, unknown>(value.values(), (item) => this.validator.validate(item, args));
      return verdicts.some(isThenable)
        ? Promise.all(verdicts).then((all) => all.every(Boolean))
        : verdicts.every(Boolean);
    } catch (error) {
      return verdictOfThrow(error);
    }
  }

  /** The message that `validate()` gives, except that `$value` is not filled in: it may be a secret. */
  message(object: Instance, value: unknown): string {
    const args = this.argumentsFor(object, value);
    const given = this.metadata.message as RuleMetadata["message"] | undefined;
    let text = (typeof given === "function" ? given(args) : given || this.validator.defaultMessage?.(args)) ?? "";
    if (Array.isArray(args.constraints)) {
      args.constraints.forEach(
        (constraint, index) => (text = text.replaceAll(`$constraint${index + 1}`, constraintText(constraint))),
      );
    }
    return text
      .replaceAll("$value", "the value")
      .replaceAll("$property", args.property)
      .replaceAll("$target", args.targetName);
  }

  /** Reports a verdict at `label`, unless it is a pass. */
  settle(verdict: unknown, object: Instance, value: unknown, label: string | number, report: Report): void {
    if (isThenable(verdict)) {
      const findings = (passed: unknown) =>
        passed ? [] : [{ path: [], message: this.message(object, value), rule: this.name }];
      addPending(report, [label], Promise.resolve(verdict).then(findings));
    } else if (!verdict) report.add({ path: [label], message: this.message(object, value), rule: this.name });
  }
}

/** validator.js throws a URIError on half a surrogate pair, in `isEmail` among others. That is bad input, not a fault. */
export function verdictOfThrow(error: unknown): false {
  if (error instanceof URIError) return false;
  throw error;
}

export function addPending(report: Report, path: Finding["path"], pending: Promise<Finding[]>): void {
  // Checking may stop before anything waits for this.
  pending.catch(() => undefined);
  report.add({ path, message: "", rule: "", pending });
}

export interface PropertyRules {
  key: string;
  /** `@IsOptional` and `@ValidateIf`. The rules run only if all of these hold. */
  conditions: Condition[];
  rules: Rule[];
}

/** A class's rules, read once, in the order that `validate()` runs them. */
export const rulesOf = memoize((type: Class): PropertyRules[] =>
  [...ruleMetadataOf(type)].map(([key, all]) => {
    const ofType = (wanted: string) => all.filter((metadata) => metadata.type === wanted);
    return {
      key,
      conditions: ofType("conditionalValidation").map(({ constraints }) => constraints[0] as Condition),
      rules: [...ofType("isDefined"), ...ofType("customValidation")].flatMap((metadata) =>
        getMetadataStorage()
          .getTargetValidatorConstraints(metadata.constraintCls)
          .map((constraint) => new Rule(metadata, constraint, type.name)),
      ),
    };
  }),
);

/** A property's rules, and the name that its issues go under. */
export interface Check extends PropertyRules {
  label: string | number;
}

/** A property whose condition does not hold is not validated, and neither are the models inside it. */
export function waive(label: string | number, start: number, report: Report): void {
  for (const finding of report.findings.splice(start)) {
    if (finding.path[0] !== label || finding.rule === undefined) report.findings.push(finding);
    else if (!finding.pending) report.count--;
  }
}

function runCheck({ key, conditions, rules, label }: Check, object: Instance, start: number, report: Report): void {
  const value = object[key];
  if (!conditions.every((holds) => holds(object, value))) {
    waive(label, start, report);
    return;
  }
  for (const rule of rules) if (!report.full) rule.settle(rule.verdict(object, value), object, value, label, report);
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
    for (const check of checks) runCheck(check, object, start, report);
    return;
  }
  // A form wants all its errors at once, so the fields that did arrive are still checked.
  const missing = new Set(
    report.findings.slice(start).flatMap(({ path, rule }) => (rule === undefined ? [path[0]] : [])),
  );
  for (const check of checks) {
    try {
      if (!missing.has(check.label)) runCheck(check, object, start, report);
    } catch {
      // The rule read a field that is missing, and that field has its own issue.
    }
  }
}

const LONGEST_KEY = 200;

/** A record's key is the caller's text, and a hundred issues may each repeat it. */
const shortened = (key: string | number) =>
  typeof key === "string" && key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key;

/** Like `validate()`, keeps one message for each property and constraint name: the last. */
function toIssues(findings: Finding[], report: Report): Issue[] {
  const unique = new Map<unknown, Issue>();
  for (const finding of findings) {
    const { message, rule } = finding;
    const path = finding.path.map(shortened);
    unique.set(rule === undefined ? finding : JSON.stringify([path, rule]), { path, message });
    if (unique.size >= report.limits.issues) break;
  }
  return [...unique.values()];
}

/** The issues of a report, after any async rules have answered. */
export function issuesOf(report: Report): Issue[] | Promise<Issue[]> {
  const { findings } = report;
  if (findings.every(({ pending }) => pending === undefined)) return toIssues(findings, report);
  const answered = async (finding: Finding) => {
    // Beside a wrong shape, a rule that fails to answer has most likely tripped over the missing value.
    const below = await (report.broken ? finding.pending?.catch(() => []) : finding.pending);
    return below?.map((found) => ({ ...found, path: [...finding.path, ...found.path] })) ?? [finding];
  };
  return Promise.all(findings.map(answered)).then((all) => toIssues(all.flat(), report));
}
