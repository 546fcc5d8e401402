import { isThenable } from "../kinds.js";
import type { Finding, Issue, Path, Postponed, Report } from "../report.js";
import { Turns } from "../turns.js";

const MOST_AT_ONCE = 16;
const LONGEST_KEY = 200;

/** A record's key is the caller's text, and a hundred issues may each repeat it. */
const shortened = (key: string | number) =>
  typeof key === "string" && key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key;

/** Like `validate()`, keeps one message for each property and constraint name: the last. */
function toIssues(findings: Iterable<Finding>, report: Report): Issue[] {
  const unique = new Map<unknown, Issue>();
  for (const finding of findings) {
    const { message, rule } = finding;
    const path = finding.path.map(shortened);
    unique.set(rule === undefined ? finding : JSON.stringify([path, rule]), { path, message });
    if (unique.size >= report.limits.issues) break;
  }
  return [...unique.values()];
}

function* checksIn(findings: Finding[]): Generator<Postponed> {
  for (const { later } of findings) {
    if (Array.isArray(later)) yield* checksIn(later);
    else if (later) yield later;
  }
}

/** Runs the postponed checks, a few at a time and in short turns, and gives those that failed. */
async function failedChecks(report: Report): Promise<Set<Postponed>> {
  const failed = new Set<Postponed>();
  const turns = new Turns();
  // The workers share this, so when one of them leaves its loop, all stop.
  const steps = (function* () {
    for (const check of checksIn(report.findings)) {
      for (const step of check.steps()) {
        report.throwIfAbandoned?.();
        if (report.count + failed.size >= report.limits.issues) return;
        if (failed.has(check)) break;
        yield { check, step };
      }
    }
  })();

  async function work(): Promise<void> {
    for (const { check, step } of steps) {
      try {
        const verdict = step();
        if (!(isThenable(verdict) ? await verdict : verdict)) failed.add(check);
      } catch (error) {
        // Beside a wrong shape, a rule that fails to answer has most likely tripped over the missing value.
        if (!report.broken) throw error;
      }
      const pause = turns.due();
      if (pause) await pause;
    }
  }
  await Promise.all(Array.from({ length: MOST_AT_ONCE }, work));
  return failed;
}

function flattened(findings: Finding[], failed: Set<Postponed>, above: Path, flat: Finding[]): Finding[] {
  for (const finding of findings) {
    const { path, later } = finding;
    if (!later) flat.push({ ...finding, path: [...above, ...path] });
    else if (Array.isArray(later)) flattened(later, failed, [...above, ...path], flat);
    else if (failed.has(later)) flattened(later.findings(), failed, [...above, ...path], flat);
  }
  return flat;
}

/** A report's findings, once its postponed checks have answered. It rejects if they are given up. */
export async function settledFindings(report: Report): Promise<Finding[]> {
  const failed = await failedChecks(report);
  return failed.size ? flattened(report.findings, failed, [], []) : report.findings.filter(({ later }) => !later);
}

/** The issues of a report. Only postponed checks make it wait. */
export function issuesOf(report: Report): Issue[] | Promise<Issue[]> {
  if (!report.findings.some(({ later }) => later)) return toIssues(report.findings, report);
  return settledFindings(report).then((findings) => toIssues(findings, report));
}
