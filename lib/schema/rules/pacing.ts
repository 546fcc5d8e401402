import type { Report } from "../report.js";

/** After this long, the rest of a call's rules run in short turns, between other calls. */
const MOST_RULE_MS = 150;

/** Few async rules say that they are. So once one has started, a rule that has never answered waits too. */
export const mustWait = (isAsync: boolean | undefined, { group, ruleTime = 0 }: Report) =>
  (isAsync ?? !!group) || ruleTime > MOST_RULE_MS;

export function timed<T>(report: Report, ask: () => T): T {
  if (report.ruleTime === undefined) return ask();
  const startedAt = performance.now();
  const answer = ask();
  report.ruleTime += performance.now() - startedAt;
  return answer;
}
