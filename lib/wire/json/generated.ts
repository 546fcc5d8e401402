import { COSTS } from "../../schema/costs.js";
import { isDate, isObject } from "../../schema/kinds.js";
import { dropUnset, unsetKeysOf } from "../../schema/models/instances.js";
import { screenFor } from "../../schema/models/screen.js";
import type { Field } from "../../schema/record-fields.js";
import { checksOn, isOptional, resolve } from "../../schema/resolve.js";
import { type Check, refuseBySize, runChecks, waive } from "../../schema/rules/checks.js";
import type { Rule } from "../../schema/rules/rule.js";
import type { Class } from "../../schema/schema.js";
import { generate, isPlain, literal, NEEDS_SCREEN, numbered } from "../generate.js";
import { plainDate, quotedIsoDate } from "./date-text.js";
import { NEEDS_ESCAPE } from "./fast-writers.js";
import type { ReaderOf } from "./read.js";
import type { Read } from "./read-scalars.js";
import { SHORTCUT_SCOPE, shortcutOf } from "./rule-shortcuts.js";
import type { WriterOf } from "./write.js";
import type { Write } from "./write-scalars.js";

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
    if (!(${conditions.join(" && ") || "true"})) {
      if (findings.length !== start) waive(${literal(check.label)}, start, report);
    } else if (!${isOversized}) {
      ${check.rules.map((rule, index) => ruleSource(rule, `rule${at}_${index}`, check)).join("\n")}
    }`;
}

function readSource({ key, name, schema }: Field, index: number): string {
  return `
    value = input[${literal(name)}];
    ${isOptional(schema) ? `if (value === undefined) report.spend(${COSTS.absentField});` : ""}
    value = ${(!checksOn(schema).length && QUICK_READS[resolve(schema).kind]) || ""} read${index}(value, report);
    if (findings.length !== mark) {
      mark = report.locate(mark, ${literal(name)});
      if (report.full) return object;
      if (report.broken !== broken) { broken = report.broken; value = undefined; }
    }
    if (value !== undefined) object[${literal(key)}] = value;`;
}

/** The generated twin of `fieldsReader` with `runChecks`. */
export function generatedReader(type: Class, fields: Field[], checks: Check[], readerOf: ReaderOf): Read | undefined {
  const isRequired = (key: string) => fields.some((field) => field.key === key && !isOptional(field.schema));
  const unset = unsetKeysOf(type).filter((key) => !isRequired(key));
  return readerWith(type, fields, checks, readerOf, unset);
}

/** The same for a client, where no rule runs and no key is dropped. */
export const generatedResultReader = (type: Class, fields: Field[], readerOf: ReaderOf) =>
  readerWith(type, fields, [], readerOf, []);

function readerWith(
  type: Class,
  fields: Field[],
  checks: Check[],
  readerOf: ReaderOf,
  unset: string[],
): Read | undefined {
  if (!fields.every(isPlain)) return undefined;
  const scope = {
    ...SHORTCUT_SCOPE,
    Type: type,
    checks,
    isObject,
    plainDate,
    runChecks,
    refuseBySize,
    waive,
    dropUnset,
    unset,
    ...numbered(
      "read",
      fields.map(({ schema }) => readerOf(schema)),
    ),
  };
  checks.forEach(({ conditions, rules }, at) =>
    Object.assign(scope, numbered(`holds${at}_`, conditions), numbered(`rule${at}_`, rules)),
  );
  const hasUnset = unset.map((key) => `object[${literal(key)}] === undefined`).join(" || ") || "false";
  const source = `function read(input, report) {
    if (!isObject(input)) return report.expected("an object", input);
    const object = new Type(), findings = report.findings, start = findings.length, brokenAtStart = report.broken;
    let mark = start, broken = brokenAtStart, value;
    ${fields.map(readSource).join("")}
    if (${hasUnset}) dropUnset(object, unset, report);
    if (report.broken !== brokenAtStart) { runChecks(checks, object, start, false, report); return object; }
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
export function generatedWriter(type: Class, fields: Field[], writerOf: WriterOf): Write | undefined {
  if (!fields.length || !fields.every(isPlain)) return undefined;
  const writes = fields.map(
    ({ key, name }, index) => `
      text += ${literal(`${index ? "," : "{"}${literal(name)}:`)} + write${index}(value${index}, report);
      if (findings.length !== mark) { mark = report.locate(mark, ${literal(key)}); if (report.full) return "null"; }`,
  );
  const source = `function write(object, report) {
    if (!isObject(object)) return report.expected("an object", object);
    if (${NEEDS_SCREEN} && !(object = screen(object, report))) return "null";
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
    screen: screenFor(fields),
    ...numbered(
      "write",
      fields.map(({ schema }) => writerOf(schema)),
    ),
  }) as Write | undefined;
}
