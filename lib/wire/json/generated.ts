import { COSTS } from "../../schema/costs.js";
import { isDate, isObject } from "../../schema/kinds.js";
import {
  dropUnset,
  faultOfConstructor,
  initialEntriesOf,
  makerOf,
  unsetKeysOf,
} from "../../schema/models/instances.js";
import type { Field } from "../../schema/record-fields.js";
import { checksOn, isOptional, resolve } from "../../schema/resolve.js";
import { type Check, refuseBySize, runChecks } from "../../schema/rules/checks.js";
import type { Rule } from "../../schema/rules/rule.js";
import { generate, IS_ALTERED, isAlteredTest, isPlain, literal, numbered } from "../generate.js";
import { plainDate, quotedIsoDate } from "./date-text.js";
import { emptyMakerOf, fieldsWriter, type Layout, type ReadField } from "./fields.js";
import { SHORTCUT_SCOPE, shortcutOf } from "./rule-shortcuts.js";
import type { Read, Write, Writing } from "./steps.js";
import { NEEDS_ESCAPE } from "./syntax.js";

/** For the commonest scalars, the start of an expression that reads a good value without the general reader. */
const QUICK_READS: Partial<Record<string, string>> = {
  string: 'typeof value === "string" ? value :',
  boolean: 'typeof value === "boolean" ? value :',
  int: "Number.isSafeInteger(value) ? value :",
  number: "Number.isFinite(value) ? value :",
  date: "plainDate(value) ??",
};

function ruleSource(rule: Rule, id: string, { label }: Check): string {
  return `if (!(${shortcutOf(rule) ?? "false"})) {
    ${id}.check(object, value, ${literal(label)}, report);
    if (report.full) return object;
  }`;
}

function checkSource(check: Check, at: number): string {
  const conditions = check.conditions.map((_, index) => `holds${at}_${index}(object, value)`);
  const isOversized = check.sizeRules.length ? `refuseBySize(checks[${at}], object, value, start, report)` : "false";
  return `
    value = object[${literal(check.key)}];
    if (${conditions.join(" && ") || "true"} && !${isOversized}) {
      ${check.rules.map((rule, index) => ruleSource(rule, `rule${at}_${index}`, check)).join("\n")}
    }`;
}

/** `isLeft` says that an absent field's key must be deleted. */
function readSource({ key, name, schema }: Field, index: number, isLeft: boolean): string {
  return `
    value = input[${literal(name)}];
    ${isOptional(schema) ? `if (value === undefined) report.spend(${COSTS.absentField});` : ""}
    value = ${(!checksOn(schema).length && QUICK_READS[resolve(schema).kind]) || ""} read${index}(value, report);
    if (findings.length !== mark) {
      mark = report.locate(mark, ${literal(name)});
      if (report.full) return object;
      if (report.broken !== broken) { broken = report.broken; value = undefined; }
    }
    if (value !== undefined) object[${literal(key)}] = value;
    ${isLeft ? `else delete object[${literal(key)}];` : ""}`;
}

/** The generated twin of `fieldsReader` with `runChecks`. */
export function generatedReader({ type, side, fields }: Layout<ReadField>, checks: Check[] = []): Read | undefined {
  const isResult = side.direction === "response";
  const needsCare = isResult
    ? fields.some(({ hasSetter }) => hasSetter)
    : checks.some(({ sourceGetter }) => sourceGetter);
  if (needsCare || !fields.every(isPlain)) return undefined;
  const isRequired = (key: string) => fields.some((field) => field.key === key && !isOptional(field.schema));
  const unset = isResult ? [] : unsetKeysOf(type).filter((key) => !isRequired(key));
  const isLeft = (key: string) => isResult && initialEntriesOf(type).some(([own]) => own === key);
  const make = emptyMakerOf(type, side);
  // A `new` of its own is quicker than a shared one.
  const isNew = make === makerOf(type) && !faultOfConstructor(type);
  const scope = {
    ...SHORTCUT_SCOPE,
    Type: type,
    make,
    checks,
    isObject,
    plainDate,
    runChecks,
    refuseBySize,
    dropUnset,
    unset,
    ...numbered(
      "read",
      fields.map(({ read }) => read),
    ),
  };
  checks.forEach(({ conditions, rules }, at) =>
    Object.assign(scope, numbered(`holds${at}_`, conditions), numbered(`rule${at}_`, rules)),
  );
  const hasUnset = unset.map((key) => `object[${literal(key)}] === undefined`).join(" || ") || "false";
  const source = `function read(input, report) {
    if (!isObject(input)) return report.expected("an object", input);
    const object = ${isNew ? "new Type()" : "make()"}, findings = report.findings, start = findings.length, brokenAtStart = report.broken;
    let mark = start, broken = brokenAtStart, value;
    ${fields.map((field, index) => readSource(field, index, isLeft(field.key))).join("")}
    if (${hasUnset}) dropUnset(object, unset, report);
    if (findings.length !== start || report.broken !== brokenAtStart) {
      runChecks(checks, object, start, report.broken === brokenAtStart, report);
      return object;
    }
    ${checks.map(checkSource).join("")}
    return object;
  }`;
  return generate(source, scope) as Read | undefined;
}

/** For the commonest scalars: a test that a value needs no more, and its JSON as part of a template. */
const QUICK_WRITES: Partial<Record<string, (value: string) => [test: string, json: string]>> = {
  string: (value) => [`typeof ${value} === "string" && !NEEDS_ESCAPE.test(${value})`, `"\${${value}}"`],
  boolean: (value) => [`typeof ${value} === "boolean"`, `\${${value}}`],
  int: (value) => [`Number.isSafeInteger(${value})`, `\${${value}}`],
  number: (value) => [`Number.isFinite(${value}) && !Object.is(${value}, -0)`, `\${${value}}`],
  date: (value) => [`isDate(${value})`, `\${quotedIsoDate(${value})}`],
};

/** A model of only such scalars is written in one piece, which leaves the engine far fewer strings to join. */
function quickWriteSource(fields: Field[]): string {
  const quick = fields.map(({ schema }, index) => QUICK_WRITES[resolve(schema).kind]?.(`value${index}`));
  if (!quick.every((one) => !!one) || !fields.every(({ name }) => /^\w+$/.test(name))) return "";
  const members = quick.map(([, json], index) => `"${fields[index]?.name}":${json}`);
  return `if (${quick.map(([test]) => test).join(" && ")}) return \`{${members.join()}}\`;`;
}

/** The generated twin of `fieldsWriter`. */
export function generatedWriter(layout: Layout<Field>, writing: Writing): Write | undefined {
  const { type, fields } = layout;
  if (!fields.length || !fields.every(isPlain)) return undefined;
  const writes = fields.map(
    ({ key, name }, index) => `
      text += ${literal(`${index ? "," : "{"}${literal(name)}:`)} + write${index}(value${index}, report);
      if (findings.length !== mark) { mark = report.locate(mark, ${literal(key)}); if (report.full) return "null"; }`,
  );
  const source = `function write(object, report) {
    if (!isObject(object)) return report.expected("an object", object);
    if (${IS_ALTERED}) return general(object, report);
    const ${fields.map(({ key }, index) => `value${index} = object[${literal(key)}]`).join()};
    ${quickWriteSource(fields)}
    const findings = report.findings;
    let mark = findings.length, text = "";
    ${writes.join("")}
    return text + "}";
  }`;
  return generate(source, {
    isObject,
    isDate,
    quotedIsoDate,
    NEEDS_ESCAPE,
    Type: type,
    isAltered: isAlteredTest(fields, type, layout.side),
    general: fieldsWriter(layout, writing),
    ...numbered(
      "write",
      fields.map(({ schema }) => writing.writerOf(schema)),
    ),
  }) as Write | undefined;
}
