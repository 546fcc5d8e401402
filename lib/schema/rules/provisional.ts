// A property is read before its `@ValidateIf` can be asked. Until then, what rules find inside it may still come to nothing, and
// must not use up the limit of issues.
import type { Finding, Label, Report } from "../report.js";

type Reader = (input: unknown, report: Report) => unknown;

/** Reads a property that has a condition. `confirm` or `waive` must follow. */
export const provisionally =
  (read: Reader): Reader =>
  (input, report) => {
    const { room } = report;
    // Where no more is kept of the property around this one, nothing in here can matter.
    report.room = room === 0 ? 0 : report.limits.issues;
    const value = read(input, report);
    report.room = room;
    return value;
  };

/** Takes what rules found inside a property out of the report. */
function takeOut(label: Label, start: number, report: Report, isWanted: (finding: Finding) => unknown): Finding[] {
  const taken: Finding[] = [];
  if (report.findings.length === start) return taken;
  for (const finding of report.findings.splice(start)) {
    const isInside = finding.rule !== undefined && (label === undefined || finding.path[0] === label);
    (isInside && isWanted(finding) ? taken : report.findings).push(finding);
  }
  return taken;
}

/** Forgets what rules found inside a property, and the checks that were postponed there. */
export function waive(label: Label, start: number, report: Report): void {
  for (const { later, isProvisional } of takeOut(label, start, report, () => true)) {
    if (!later && !isProvisional) report.count--;
    // So that what is reported in their place is kept.
    else if (report.room === 0 && !later) report.room = 1;
  }
}

/** Has what was found inside a property count, now that its conditions hold. */
export function confirm(label: Label, start: number, report: Report): void {
  for (const finding of takeOut(label, start, report, ({ isProvisional }) => isProvisional))
    if (!report.full) report.add({ ...finding, isProvisional: false });
}
