import { COSTS } from "../costs.js";
import { type Finding, type Label, type Path, pathOfLabel, type Postponed, type Report } from "../report.js";

const postponed = (path: Path, later: Finding["later"]): Finding => ({ path, message: "", rule: "", later });

/** Joins each run of postponed findings, so that a path above a million of them is written once. */
function grouped(findings: Finding[]): Finding[] {
  const result: Finding[] = [];
  for (let start = 0, end = 1; start < findings.length; start = end++) {
    while (findings[start]?.later && findings[end]?.later) end++;
    result.push(end - start > 1 ? postponed([], findings.slice(start, end)) : (findings[start] as Finding));
  }
  return result;
}

/** Notes a check that has not answered yet. */
export function postpone(report: Report, label: Label, check: Postponed): void {
  report.group = grouped;
  report.spend(COSTS.postponedRule);
  report.findings.push(postponed(pathOfLabel(label), check));
}
