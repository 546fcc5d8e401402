// What a form says of a value that has the wrong type: the field's own message, or else one for people.
import { isModel } from "../schema/declared-keys.js";
import { contentsOf } from "../schema/dto/contents.js";
import { classOf, type Instance, isObject, isThenable } from "../schema/kinds.js";
import type { Finding, Path } from "../schema/report.js";
import { resolve } from "../schema/resolve.js";
import { holderOf } from "../schema/rules/checked.js";
import { rulesOf } from "../schema/rules/checks.js";
import type { Rule } from "../schema/rules/rule.js";
import { isScalar } from "../schema/scalars.js";
import type { CheckedNode, Class, Node } from "../schema/schema.js";
import { CLIENT_REQUEST, type Groups } from "../schema/side.js";
import { jsonWriters, spellingOf } from "./json/codec.js";
import type { Write, Writing } from "./json/steps.js";

export const ANY_FAULT = "Enter a valid value";

/** What to tell a person whose input is of another kind. */
const PROMPTS: Partial<Record<Node["kind"], string>> = {
  void: "Leave this empty",
  boolean: "Choose yes or no",
  string: "Enter some text",
  int: "Enter a whole number",
  bigint: "Enter a whole number",
  number: "Enter a number",
  float: "Enter a number",
  decimal: "Enter a number, such as 12.50",
  uuid: "Enter a valid UUID",
  bytes: "Choose a file",
  date: "Enter a valid date",
  enum: "Choose one of the options",
};

const isEmpty = (value: unknown) => value === undefined || value === null || value === "";

/** The rules that speak of an empty value, and of a wrong type. Their messages fit better than that of a bound. */
const EMPTINESS = /^is(NotEmpty|Defined)$/;
const TYPE = /^is(Int|Number|String|Boolean|Date|Enum|In|Uuid|Decimal|Array|Object)$/;

function fails(rule: Rule, holder: Instance, value: unknown): boolean {
  try {
    if (!rule.appliesTo(holder, value)) return false;
    const args = rule.argumentsFor(holder, value);
    return rule.subjectsOf(value).some((subject) => {
      const verdict = rule.ask(subject, args);
      if (isThenable(verdict)) verdict.then(undefined, () => undefined);
      return !verdict;
    });
  } catch {
    // The rule was written for a value of the right type.
    return false;
  }
}

/** A DTO's property has no schema, so its rules say what it takes. */
const PROMPTS_BY_RULE = new Map([
  ["isInt", PROMPTS.int],
  ["isNumber", PROMPTS.number],
  ["isDate", PROMPTS.date],
]);

const promptFor = (rules: Rule[]) => rules.map(({ name }) => PROMPTS_BY_RULE.get(name)).find(Boolean);

/** The message that was written for a rule which this value breaks. */
function ownMessage(type: Class, groups: Groups, key: string, holder: Instance): string | undefined {
  const value = holder[key];
  const rules = rulesOf(type, groups).find((found) => found.key === key)?.rules ?? [];
  // An upper bound refuses an absent value too, and its message would puzzle.
  const fits = ({ name }: Rule) => !isEmpty(value) || !/max/i.test(name);
  const broken = rules.filter((rule) => rule.metadata.message && fits(rule) && fails(rule, holder, value));
  const named = (names: RegExp) => broken.find(({ name }) => names.test(name));
  const rule = (isEmpty(value) && named(EMPTINESS)) || (named(TYPE) ?? broken[0]);
  try {
    return rule?.failure(holder, value).message ?? (isModel(type) ? undefined : promptFor(rules));
  } catch {
    // Its function was written for a value of the right type.
    return undefined;
  }
}

/** The same for the property that a path leads to, through a DTO's nested classes and lists. */
function messageAt(type: Class, groups: Groups, holder: unknown, [key, ...below]: Path): string | undefined {
  if (!isObject(holder) || typeof key !== "string") return undefined;
  let inner = holder[key];
  while (Array.isArray(inner) && below.length) inner = inner[below.shift() as number];
  if (!below.length) return ownMessage(type, groups, key, holder);
  const nested = contentsOf(type, key).fixed ?? (isObject(inner) ? classOf(inner) : undefined);
  return nested && messageAt(nested, groups, inner, below);
}

const REQUIRED = "This field is required";

function promptOf(node: Node, value: unknown, isOptional = false): string {
  if (node.kind === "option") return promptOf(resolve(node.inner), value, true);
  // A box that must be ticked.
  if (node.kind === "enum" && node.values.length === 1 && node.values[0] === true) return REQUIRED;
  const isMissing = isEmpty(value) && !isOptional && (node.kind === "string" || !isScalar(node));
  return isMissing ? REQUIRED : (PROMPTS[node.kind] ?? ANY_FAULT);
}

/** How far each finding has been put into words. The nearest message wins, and an own one beats a prompt. */
const worded = new WeakMap<Finding, "prompt" | "own">();

function wording(write: Write, own: (value: unknown, path: Path) => string | undefined, node?: Node): Write {
  return (value, report) => {
    const mark = report.findings.length;
    const json = write(value, report);
    for (const finding of report.findings.slice(mark)) {
      if (worded.get(finding) === "own") continue;
      const message = own(value, finding.path);
      if (message) finding.message = message;
      else if (node && !worded.has(finding)) finding.message = finding.path.length ? ANY_FAULT : promptOf(node, value);
      worded.set(finding, message ? "own" : "prompt");
    }
    return json;
  };
}

function wordingNode(node: Node, writing: Writing): Write {
  const own = (value: unknown, path: Path) => {
    if (!path.length) return node.ownMessage?.(value);
    return node.kind === "model" || node.kind === "dto" ? messageAt(node.type, node.groups, value, path) : undefined;
  };
  return wording(spellingOf(node).write(node, writing), own, node);
}

const wordingChecked = (write: Write, node: CheckedNode) =>
  wording(write, (value, path) =>
    path.length ? undefined : ownMessage(holderOf(node), node.groups, node.name, { [node.name]: value }),
  );

/** Writes an argument as a client does. Its findings are for people. */
export const formWriters = () => jsonWriters(CLIENT_REQUEST, { special: wordingNode, check: wordingChecked });
