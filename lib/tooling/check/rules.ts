import { outlineOf } from "../snapshot/empties.js";
import {
  type Ruled,
  type RuleShape,
  ruleText,
  type Shape,
  type Snapshot,
  unwrap,
  type Unwrapped,
} from "../snapshot/format.js";
import { factsOf } from "../scalars.js";
import type { Note } from "./change.js";
import { kindsWritten, typeOfKind } from "./scalars.js";
import { isSameValue, type Trip } from "./trip.js";

const LOWER_BOUNDS = new Set(["min", "minLength", "arrayMinSize", "minDate"]);
const UPPER_BOUNDS = new Set(["max", "maxLength", "arrayMaxSize", "maxDate"]);

/** The rules that every value of a schema passes anyway. */
const impliedBy = (kind: string) => factsOf(kind)?.implies ?? { array: ["isArray"], object: ["isObject"] }[kind] ?? [];

/** These ask nothing of what a list or an object holds. */
const SHALLOW = new Set(["arrayMinSize", "arrayMaxSize", "arrayNotEmpty", "isArray", "isObject", "isDefined"]);

/** The one type that each of these can pass. */
const TYPE_OF_RULE =
  /^(?<number>min|max|isInt|isNumber|isPositive|isNegative|isDivisibleBy)$|^(?<string>m..Length|isString|matches|contains)$|^(?<Array>isArray|array.*)$/;

type Place = Ruled & { core: Shape };

/** Splits and renames rules, so that those which say the same thing can be compared. */
function normalized(rules: RuleShape[] = [], isFormatOne: boolean): RuleShape[] {
  return rules.flatMap((given) => {
    const kept = given.constraints?.slice(
      0,
      isFormatOne ? given.constraints.findLastIndex((value) => value !== null) + 1 : undefined,
    );
    const rule = { ...given, constraints: kept };
    const [first, second] = kept ?? [];
    if (rule.custom) return [rule];
    if (rule.name === "isEnum") return [{ ...rule, name: "isIn", constraints: [Object.values(first ?? {})] }];
    if (rule.name !== "isLength") return [rule];
    return [
      { ...rule, ...(first ? { name: "minLength", constraints: [first] } : { name: "isString", constraints: [] }) },
      ...(second === undefined ? [] : [{ ...rule, name: "maxLength", constraints: [second] }]),
    ];
  });
}

/** Whether the new form of a rule takes all that the old one took. */
function isLooser(before: RuleShape, after: RuleShape): boolean {
  const [old, next] = [before.constraints?.[0], after.constraints?.[0]];
  if (typeof old !== typeof next) return false;
  if (LOWER_BOUNDS.has(after.name)) return (next as number) <= (old as number);
  if (UPPER_BOUNDS.has(after.name)) return (next as number) >= (old as number);
  if (!Array.isArray(old) || !Array.isArray(next)) return false;
  if (after.name === "isIn") return old.every((value) => next.includes(value));
  return after.name === "isNotIn" && next.every((value) => old.includes(value));
}

/** What a rule is asked about: the value, or with `each` a list's items. */
function subjectOf({ each }: RuleShape, core: Shape, snapshot: Snapshot): Unwrapped {
  if (each && (core.kind === "array" || core.kind === "set")) return unwrap(core.item, snapshot);
  return each && core.kind === "map" ? unwrap(core.value, snapshot) : { core, wrappers: [] };
}

/** A rule that stays may now meet other values, though old clients send the same. */
function judgeSubject(rule: RuleShape, old: Shape, next: Shape, trip: Trip, note: Note): void {
  if (isSameValue(old, next, trip)) return;
  const [was, is] = [subjectOf(rule, old, trip.before), subjectOf(rule, next, trip.after)];
  const typesOf = ({ core }: Unwrapped) => [...new Set(kindsWritten(core).map(typeOfKind))].join();
  const isScalar = /^(string|number|bigint|Date|boolean)$/.test(typesOf(was));
  const isAlike = typesOf(was) === typesOf(is) || (isScalar && is.core.kind === "enum");
  if (isAlike && outlineOf(was) === outlineOf(is) && (isScalar || SHALLOW.has(rule.name))) return;
  const wanted = Object.entries<string | undefined>(TYPE_OF_RULE.exec(rule.name)?.groups ?? {}).find(
    ([, name]) => name,
  )?.[0];
  const isHopeless = wanted && typesOf(was) === wanted && typesOf(is) !== wanted && is.core.kind !== "json";
  note(
    isHopeless ? "breaking" : "unknown",
    `the rule ${ruleText(rule)} now meets ${isHopeless ? `a ${is.core.kind}, and refuses it` : "other values"}`,
  );
}

/** Compares the rules on one value of a request. What they make of an absent value or of null is judged elsewhere. */
export function compareRules(before: Place, after: Place, trip: Trip, note: Note): void {
  const isFormatOne = trip.before.formatVersion === 1;
  const unmatched = normalized(before.rules, isFormatOne);
  const isImplied = ({ name, each, constraints }: RuleShape) =>
    !each && !constraints?.length && (name === "isDefined" || impliedBy(before.core.kind).includes(name));

  for (const rule of normalized(after.rules, isFormatOne)) {
    const text = ruleText(rule);
    const isKin = ({ name, each, custom }: RuleShape) =>
      name === rule.name && each === rule.each && custom === rule.custom;
    const same = unmatched.findIndex((old) => isKin(old) && ruleText(old) === text);
    const at = same >= 0 ? same : unmatched.findIndex(isKin);
    const [old] = at < 0 ? [] : unmatched.splice(at, 1);
    if (rule.custom) note("unknown", `the custom rule ${rule.name} is code${old ? "" : ", and is new"}`);
    else if (rule.conditional && (same < 0 || old?.conditional)) note("unknown", `the condition of ${text} is code`);
    else if (old?.conditional) note("breaking", `the rule ${text} lost its condition`);
    else if (!old) note(isImplied(rule) ? "safe" : "breaking", `the rule ${text} is new`);
    else if (rule.inexact ?? old.inexact) note("unknown", `the bound of ${rule.name} is code, or more than JSON holds`);
    else if (same < 0) note(isLooser(old, rule) ? "safe" : "breaking", `the rule ${ruleText(old)} became ${text}`);
    if (!rule.custom) judgeSubject(rule, before.core, after.core, trip, note);
  }
  // Another library's check may have changed the value, as zod's trim does.
  for (const rule of unmatched)
    note(rule.name.startsWith("zod ") && rule.custom ? "unknown" : "safe", `the rule ${ruleText(rule)} was removed`);
}
