import { isThenable } from "../kinds.js";
import type { Finding, Report } from "../report.js";
import { isWrapper } from "../resolve.js";
import { type CheckedNode, type LazyNode, type Node, schema, type SchemaLike } from "../schema.js";
import { holderOf, refinementsAmong, standardRulesAmong } from "./checked.js";
import { isLongList, type PropertyRules, rulesOf, runCheck } from "./checks.js";
import { pathOfObjection, shortMessage, standardRefinement } from "./foreign-issues.js";
import { mustWait, timed } from "./pacing.js";
import { postpone } from "./postpone.js";
import { provisionally, waive } from "./provisional.js";
import type { Objection, Refined, Refinement } from "./refinement.js";

/** An absent value needs no IsOptional(), unless its rules speak of absence themselves. */
export function skippingAbsence(found: PropertyRules): PropertyRules {
  const speaksOfAbsence = found.conditions.length > 0 || found.rules.some(({ name }) => name === "isDefined");
  return speaksOfAbsence ? found : { ...found, conditions: [(_, value) => value !== undefined] };
}

/** The same schema, whose `t.checked` messages say "title must be …" and not "value must be …". */
export function named(given: SchemaLike, name: string): SchemaLike {
  if (typeof given === "function") return given;
  const node = given as Node | LazyNode | CheckedNode;
  if (node.kind === "checked") return schema({ ...node, name, inner: named(node.inner, name) });
  if (node.kind === "array" || node.kind === "set") {
    const item = named(node.item, `each value in ${name}`);
    return item === node.item ? given : schema({ ...node, item });
  }
  if (node.kind === "lazy" || !isWrapper(node)) return given;
  const inner = named(node.inner, name);
  return inner === node.inner ? given : schema({ ...node, inner });
}

export const refinementsOf = ({ rules }: CheckedNode) => [
  ...refinementsAmong(rules),
  ...standardRulesAmong(rules).map(standardRefinement),
];

const findingOf = (objection: Objection): Finding => {
  const message = shortMessage(objection.message);
  return { path: pathOfObjection(objection), message, rule: message };
};

/** One refinement at one place, which learns whether it is async as a `Rule` does. */
class RefinementRun {
  private isAsync: boolean | undefined;

  constructor(private readonly refinement: Refinement) {}

  /** Gives the value to go on with. `start` is where the findings inside the value begin. */
  check(value: unknown, input: unknown, start: number, report: Report): unknown {
    const { refinement } = this;
    if (!refinement.changesValue && mustWait(this.isAsync, report)) {
      this.postpone(() => this.refine(value, input).objections, report);
      return value;
    }
    const refined = timed(report, () => this.refine(value, input));
    const { objections } = refined;
    if (isThenable(objections)) {
      // Checking may stop before anything waits for it.
      objections.then(undefined, () => undefined);
      this.postpone(() => objections, report);
    } else if (objections.length) {
      if (isLongList(value)) waive(undefined, start, report);
      for (const objection of objections) if (!report.full) report.add(findingOf(objection));
    }
    return refined.value;
  }

  private refine(value: unknown, input: unknown): Refined {
    const refined = this.refinement.refine(value, input);
    this.isAsync ||= isThenable(refined.objections);
    return refined;
  }

  private postpone(ask: () => Refined["objections"], report: Report): void {
    let found: readonly Objection[] = [];
    const step = async () => !(found = await ask()).length;
    postpone(report, undefined, { steps: () => [step], findings: () => found.map(findingOf) });
  }
}

type Reader = (input: unknown, report: Report) => unknown;

/** The reader of a value that has these rules. */
export const readerUnder = (rules: PropertyRules | undefined, read: Reader) =>
  rules?.conditions.length ? provisionally(read) : read;

/** A reader that also runs a node's rules on what it has read. */
export function withRules(readInner: Reader, node: CheckedNode): Reader {
  const found = rulesOf(holderOf(node), node.groups);
  const checks = found.map((rules) => ({ ...skippingAbsence(rules), label: undefined }));
  const read = readerUnder(checks[0], readInner);
  const runs = refinementsOf(node).map((refinement) => new RefinementRun(refinement));
  return (input, report) => {
    const [start, broken] = [report.findings.length, report.broken];
    let value = read(input, report);
    if (report.broken !== broken) return value;
    for (const check of checks) if (!runCheck(check, { [node.name]: value }, value, start, report)) return value;
    if ((value === undefined && !node.seesAbsence) || (value === null && node.skipsNull)) return value;
    try {
      for (const run of runs) value = run.check(value, input, start, report);
    } catch (error) {
      // Another library may not expect to be asked about a value whose parts have failed.
      if (!report.findings.slice(start).some(({ later }) => !later)) throw error;
    }
    return value;
  };
}
