import type { Field } from "../../schema/fields.js";
import { isObject } from "../../schema/report.js";
import { resolve } from "../../schema/resolve.js";
import { type Check, type Rule, runChecks, verdictOfThrow, waive } from "../../schema/rules.js";
import type { Class } from "../../schema/schema.js";
import { generate, isPlain, literal, numbered } from "../generate.js";
import { plainDate } from "./date-text.js";
import type { Read } from "./read-scalars.js";
import type { ReaderOf } from "./read.js";
import { SHORTCUT_SCOPE, shortcutOf } from "./rule-shortcuts.js";
import type { Write } from "./write-scalars.js";
import type { WriterOf } from "./write.js";

/** For the commonest scalars, the start of an expression that reads a good value without the general reader. */
const QUICK_READS: Partial<Record<string, string>> = {
  string: 'typeof value === "string" ? value :',
  boolean: 'typeof value === "boolean" ? value :',
  int: "Number.isSafeInteger(value) ? value :",
  number: "Number.isFinite(value) ? value :",
  date: "plainDate(value) ??",
};

function ruleSource(rule: Rule, id: string, { key, label }: Check): string {
  const { each, validateIf } = rule.metadata;
  const args = `{ targetName: ${id}.targetName, property: ${literal(key)}, object, value, constraints: ${id}.metadata.constraints }`;
  const verdict =
    each || validateIf
      ? `verdict = ${id}.verdict(object, value);`
      : `try { verdict = ${id}.validator.validate(value, ${args}); } catch (error) { verdict = verdictOfThrow(error); }`;
  return `if (!(${(!each && shortcutOf(rule)) || "false"})) {
    ${verdict}
    if (verdict !== true) { ${id}.settle(verdict, object, value, ${literal(label)}, report); if (report.full) return object; }
  }`;
}

/** The generated twin of `fieldsReader` with `runChecks`. */
export function generatedReader(type: Class, fields: Field[], checks: Check[], readerOf: ReaderOf): Read | undefined {
  if (!fields.every(isPlain)) return undefined;
  const scope = {
    ...SHORTCUT_SCOPE,
    Type: type,
    checks,
    isObject,
    plainDate,
    runChecks,
    verdictOfThrow,
    waive,
    ...numbered(
      "read",
      fields.map(({ schema }) => readerOf(schema)),
    ),
  };
  const reads = fields.map(
    ({ key, name, schema }, index) => `
      value = input[${literal(name)}];
      value = ${QUICK_READS[resolve(schema).kind] ?? ""} read${index}(value, report);
      if (findings.length !== mark) {
        mark = report.locate(mark, ${literal(name)});
        if (report.full) return object;
        if (report.broken !== broken) { broken = report.broken; value = undefined; }
      }
      if (value !== undefined) object[${literal(key)}] = value;`,
  );
  const rules = checks.map((check, at) => {
    Object.assign(scope, numbered(`holds${at}_`, check.conditions), numbered(`rule${at}_`, check.rules));
    const conditions = check.conditions.map((_, index) => `holds${at}_${index}(object, value)`);
    return `
      value = object[${literal(check.key)}];
      if (${conditions.join(" && ") || "true"}) {
        ${check.rules.map((rule, index) => ruleSource(rule, `rule${at}_${index}`, check)).join("\n")}
      } else if (findings.length !== start) waive(${literal(check.label)}, start, report);`;
  });
  const source = `function read(input, report) {
    if (!isObject(input)) return report.expected("an object", input);
    const object = new Type(), findings = report.findings, start = findings.length, brokenAtStart = report.broken;
    let mark = start, broken = brokenAtStart, value, verdict;
    ${reads.join("")}
    if (broken !== brokenAtStart) { runChecks(checks, object, start, false, report); return object; }
    ${rules.join("")}
    return object;
  }`;
  return generate(source, scope) as Read | undefined;
}

/** The generated twin of `fieldsWriter`. */
export function generatedWriter(fields: Field[], writerOf: WriterOf): Write | undefined {
  if (!fields.length || !fields.every(isPlain)) return undefined;
  const writes = fields.map(
    ({ key, name }, index) => `
      text += ${literal(`${index ? "," : "{"}${literal(name)}:`)} + write${index}(object[${literal(key)}], report);
      if (findings.length !== mark) { mark = report.locate(mark, ${literal(key)}); if (report.full) return "null"; }`,
  );
  const source = `function write(object, report) {
    if (!isObject(object)) return report.expected("an object", object);
    const findings = report.findings;
    let mark = findings.length, text = "";
    ${writes.join("")}
    return text + "}";
  }`;
  return generate(source, {
    isObject,
    ...numbered(
      "write",
      fields.map(({ schema }) => writerOf(schema)),
    ),
  }) as Write | undefined;
}
