import type { MetadataStorage, ValidationArguments, ValidatorConstraintInterface } from "class-validator";
import { isInline, type ValidatorClass } from "../internals/built-in-rules.js";
import { costOfParsing, type Guard, guardOf, REFUSED } from "../internals/cost-guards.js";
import type { RuleMetadata } from "../internals/rule-metadata.js";
import { type Instance, isMap, isSet, isThenable } from "../kinds.js";
import { type Finding, type Label, pathOfLabel, type Postponed, type Report } from "../report.js";
import { asWrittenFor, conditionFor, hasLacked } from "./copied.js";
import { mustWait, timed } from "./pacing.js";
import { postpone } from "./postpone.js";

type Constraint = ReturnType<MetadataStorage["getTargetValidatorConstraints"]>[number];

const constraintText = (constraint: unknown) =>
  Array.isArray(constraint)
    ? constraint.join(", ")
    : String(typeof constraint === "symbol" ? constraint.description : constraint);

/** The message that `validate()` gives, except that `$value` is not filled in: it may be a secret. */
export function messageOf(metadata: RuleMetadata, args: ValidationArguments, fallback?: () => string | undefined) {
  const given = metadata.message as RuleMetadata["message"] | undefined;
  let text = (typeof given === "function" ? given(args) : given || fallback?.()) ?? "";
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

/** The items of an array, a Set or a Map. */
export function itemsOf(value: unknown): readonly unknown[] | undefined {
  if (Array.isArray(value)) return value as unknown[];
  return isSet(value) || isMap(value) ? [...value.values()] : undefined;
}

/** A derived model's rule may throw because it needs another field, which was not sent. Any other error is a fault. */
function refusalFor(error: unknown, { object }: ValidationArguments): false {
  if (hasLacked(object)) return false;
  throw error;
}

/** One class-validator constraint on one property. It calls the same validator object that `validate()` would. */
export class Rule {
  readonly name: string;
  private readonly stateless: ValidatorConstraintInterface | undefined;
  private readonly guard: Guard | undefined;
  private readonly condition: ReturnType<typeof conditionFor> | undefined;
  /** Undefined until the rule has answered once. */
  private isAsync: boolean | undefined;

  constructor(
    readonly metadata: RuleMetadata,
    private readonly constraint: Constraint,
    readonly targetName: string,
  ) {
    this.name = constraint.name || metadata.type;
    if (constraint.async) this.isAsync = true;
    if (isInline(metadata)) this.stateless = new (metadata.constraintCls as ValidatorClass)();
    this.guard = guardOf(metadata);
    if (metadata.validateIf) this.condition = conditionFor(metadata, metadata.validateIf);
  }

  /** A validator class is asked of the container each time, since a test or a tenant may have put in another. */
  private get validator(): ValidatorConstraintInterface {
    return this.stateless ?? this.constraint.instance;
  }

  argumentsFor(object: Instance, value: unknown): ValidationArguments {
    const { propertyName, constraints, origin } = this.metadata;
    const args = { targetName: this.targetName, property: propertyName, object, value, constraints };
    // Few rules look at it.
    return origin ? Object.defineProperty(args, "object", { get: () => asWrittenFor(origin, object) }) : args;
  }

  /** What the validator is asked about, one by one. */
  subjectsOf(value: unknown): readonly unknown[] {
    return (this.metadata.each && itemsOf(value)) || [value];
  }

  /** Truthy if the subject passes, or a promise of that. */
  ask(subject: unknown, args: ValidationArguments): unknown {
    const guarded = this.guard ? this.guard(subject) : subject;
    if (guarded === REFUSED) return false;
    try {
      const verdict: unknown = this.validator.validate(guarded, args);
      this.isAsync ||= isThenable(verdict);
      if (!this.metadata.origin || !isThenable(verdict)) return verdict;
      return verdict.then(undefined, (error: unknown) => refusalFor(error, args));
    } catch (error) {
      // Bad input, and no fault: validator.js throws a URIError on half a surrogate pair, in `isEmail` among others,
      // and some of its patterns overflow the stack on a text of megabytes.
      if (error instanceof URIError || (error instanceof RangeError && this.stateless && typeof subject === "string"))
        return false;
      return refusalFor(error, args);
    }
  }

  appliesTo(object: Instance, value: unknown): boolean {
    return !this.condition || !!this.condition(object, value);
  }

  /** The verdict of a rule that is known not to be async. */
  passes(object: Instance, value: unknown): boolean {
    const args = this.argumentsFor(object, value);
    return !this.appliesTo(object, value) || this.subjectsOf(value).every((subject) => this.ask(subject, args));
  }

  failure(object: Instance, value: unknown, label?: Label): Finding {
    const args = this.argumentsFor(object, value);
    const message = messageOf(this.metadata, args, () => this.validator.defaultMessage?.(args));
    return { path: pathOfLabel(label), message, rule: this.name };
  }

  /** Reports a failure at `label`, or postpones what is async or does not fit this turn of the event loop. */
  check(object: Instance, value: unknown, label: Label, report: Report): void {
    if (report.room === 0 || !this.appliesTo(object, value)) return;
    const args = this.argumentsFor(object, value);
    const subjects = this.subjectsOf(value);
    for (const subject of this.name === "isJson" ? subjects : []) report.spend(costOfParsing(subject));
    for (let index = 0; index < subjects.length && !report.exhausted; index++) {
      if (mustWait(this.isAsync, report)) return postpone(report, label, new PostponedRule(this, object, value, index));
      const verdict = timed(report, () => this.ask(subjects[index], args));
      if (!verdict) return report.add(this.failure(object, value, label));
      if (isThenable(verdict))
        return postpone(report, label, new PostponedRule(this, object, value, index + 1, verdict));
    }
  }
}

class PostponedRule implements Postponed {
  constructor(
    private readonly rule: Rule,
    private readonly object: Instance,
    private readonly value: unknown,
    private readonly from: number,
    private readonly started?: PromiseLike<unknown>,
  ) {
    // Checking may stop before anything waits for it.
    started?.then(undefined, () => undefined);
  }

  *steps(): Iterable<() => unknown> {
    const { rule, started } = this;
    if (started) yield () => started;
    const args = rule.argumentsFor(this.object, this.value);
    const subjects = rule.subjectsOf(this.value);
    for (let index = this.from; index < subjects.length; index++) yield () => rule.ask(subjects[index], args);
  }

  findings(): Finding[] {
    return [this.rule.failure(this.object, this.value)];
  }
}
