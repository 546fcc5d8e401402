import type { RuleShape } from "./snapshot-format.js";

/** `breaking` fails deployed clients. `unknown` depends on code that a snapshot cannot hold. */
export type Verdict = "breaking" | "safe" | "unknown";

export type Note = (verdict: Verdict, message: string) => void;

const LOWER_BOUNDS = new Set(["min", "minLength", "arrayMinSize", "minDate"]);
const UPPER_BOUNDS = new Set(["max", "maxLength", "arrayMaxSize", "maxDate"]);

/** The rules that every value of a schema passes anyway. */
const IMPLIED: Partial<Record<string, string[]>> = {
  string: ["isString"],
  uuid: ["isString"],
  decimal: ["isString"],
  boolean: ["isBoolean"],
  int: ["isInt", "isNumber"],
  number: ["isNumber"],
  date: ["isDate"],
  array: ["isArray"],
  object: ["isObject"],
};

const isImplied = (rule: string, kind: string) =>
  rule === "isDefined" ? kind !== "nullable" : !!IMPLIED[kind]?.includes(rule);

/** Splits and renames rules, so that those which say the same thing can be compared. */
function normalized(rules: RuleShape[] = []): RuleShape[] {
  return rules.flatMap((rule) => {
    const [first, second] = rule.constraints ?? [];
    if (rule.name === "isEnum" && Array.isArray(second)) return [{ ...rule, name: "isIn", constraints: [second] }];
    if (rule.name !== "isLength") return [rule];
    const least = { ...rule, name: "minLength", constraints: [first] };
    return [
      ...(first ? [least] : []),
      ...(second === undefined ? [] : [{ ...rule, name: "maxLength", constraints: [second] }]),
    ];
  });
}

export const ruleText = ({ name, constraints = [], each }: RuleShape) =>
  `${each ? "each " : ""}${name}(${constraints.map((constraint) => JSON.stringify(constraint)).join(", ")})`;

/** Whether the new form of a rule takes all that the old one took. */
function isLooser(before: RuleShape, after: RuleShape): boolean {
  const [old, next] = [before.constraints?.[0], after.constraints?.[0]];
  if (LOWER_BOUNDS.has(after.name)) return (next as number) <= (old as number);
  if (UPPER_BOUNDS.has(after.name)) return (next as number) >= (old as number);
  if (!Array.isArray(old) || !Array.isArray(next)) return false;
  if (after.name === "isIn") return old.every((value) => next.includes(value));
  return after.name === "isNotIn" && next.every((value) => old.includes(value));
}

/** Compares the rules of an argument, or of a field in one. `kind` is that of the values which old clients send. */
export function compareRules(
  oldRules: RuleShape[] | undefined,
  newRules: RuleShape[] | undefined,
  kind: string,
  note: Note,
): void {
  const unmatched = normalized(oldRules);
  for (const rule of normalized(newRules)) {
    const text = ruleText(rule);
    const same = unmatched.findIndex((old) => ruleText(old) === text);
    const at = same >= 0 ? same : unmatched.findIndex(({ name, each }) => name === rule.name && each === rule.each);
    const [old] = at < 0 ? [] : unmatched.splice(at, 1);
    if (rule.custom) note("unknown", `the custom rule ${rule.name} is code${old ? "" : ", and is new"}`);
    else if (text.includes('"(function)"')) note("unknown", `the bound of ${rule.name} is code`);
    else if (rule.conditional && (same < 0 || old?.conditional)) note("unknown", `the condition of ${text} is code`);
    else if (old?.conditional) note("breaking", `the rule ${text} lost its condition`);
    else if (same >= 0) continue;
    else if (old) note(isLooser(old, rule) ? "safe" : "breaking", `the rule ${ruleText(old)} became ${text}`);
    else
      note(
        !rule.each && !rule.constraints && isImplied(rule.name, kind) ? "safe" : "breaking",
        `the rule ${text} is new`,
      );
  }
  for (const rule of unmatched) note("safe", `the rule ${ruleText(rule)} was removed`);
}
