import { ApiError } from "../contract/api-error.js";
import { argumentsClass } from "../contract/argument-rules.js";
import type { Method } from "../contract/describe.js";
import { isObject } from "../schema/kinds.js";
import { type Issue, Report, summarize } from "../schema/report.js";
import { resolve } from "../schema/resolve.js";
import { type Check, rulesOf, runChecks } from "../schema/rules/checks.js";
import { issuesOf } from "../schema/rules/issues.js";
import { nodesOf } from "../schema/walk.js";
import { generatedReader } from "../wire/json/generated.js";
import { JsonError } from "../wire/json/parse.js";
import { parseWithin } from "../wire/json/parse-within.js";
import { validatingReaders } from "../wire/json/validating.js";
import type { Part } from "../wire/multipart.js";
import { BYTES_TYPE, mediaTypeOf } from "../wire/protocol.js";
import { decodeText } from "../wire/text.js";
import { type Payload, tooLarge } from "./body.js";
import type { CallState } from "./call.js";

/** The arguments were refused, and these are the reasons. */
export class InvalidArguments extends ApiError {
  constructor(readonly issues: Issue[]) {
    super("invalid_argument", summarize(issues));
  }
}

const refused = (message: string, ...path: Issue["path"]) => new InvalidArguments([{ path, message }]);

const readerOf = validatingReaders("name", generatedReader);

function parse(text: string, report: Report, spelling: boolean, what: string, depth?: number): unknown {
  try {
    return parseWithin(text, report, spelling, depth);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw refused(`${what} cannot be read as JSON: ${error.message}`);
  }
}

function checksOf(method: Method): Check[] {
  if (!method.args.some(({ rules }) => rules.length)) return [];
  return rulesOf(argumentsClass(method)).map((found) => {
    const label = method.args.find(({ label }) => String(label) === found.key)?.label ?? found.key;
    // An optional argument that is left out needs no IsOptional(), unless its rules speak of absence themselves.
    const speaksOfAbsence = found.conditions.length > 0 || found.rules.some(({ name }) => name === "isDefined");
    return { ...found, label, conditions: speaksOfAbsence ? found.conditions : [(_, value) => value !== undefined] };
  });
}

/** Turns a request's payload into a method's checked arguments, or throws. Only async rules make it wait. */
export function argumentsReader(method: Method): (payload: Payload, call: CallState) => unknown[] | Promise<unknown[]> {
  const { args, required } = method;
  const steps = args.map(({ label, schema }) => ({ label, read: readerOf(schema) }));
  // To a decimal, a bare 12.50 is not 12.5.
  const spelling = nodesOf(
    args.map(({ schema }) => schema),
    "request",
  ).some(({ kind }) => kind === "decimal");
  const checks = checksOf(method);
  const count = `${required < args.length ? `${required} to ` : ""}${args.length} argument${args.length === 1 ? "" : "s"}`;

  function inputsOfText(text: string, report: Report): unknown[] {
    if (!text) return [];
    const parsed = parse(text, report, spelling, "The body");
    if (Array.isArray(parsed)) return parsed;
    if (args.length > 0 && required <= 1) return [parsed];
    throw refused(`The body must be a JSON array of ${count}${isObject(parsed) ? ", not an object" : ""}`);
  }

  function inputsOfParts(parts: Part[], call: CallState): unknown[] {
    const { limits } = call.route.settings;
    let jsonBytes = 0;
    return parts.map(({ contentType, bytes }, index) => {
      const parameter = args[index];
      if (mediaTypeOf(contentType) === BYTES_TYPE) {
        if (parameter && takesBytes(parameter.schema)) return bytes;
        throw refused(
          `a part of type ${BYTES_TYPE} needs a t.bytes parameter. Send JSON as application/json`,
          parameter?.label ?? index,
        );
      }
      if ((jsonBytes += bytes.length) > limits.bodyBytes)
        throw tooLarge(call, "bodyBytes", "The JSON in the multipart body");
      return parse(
        decodeText(bytes, contentType),
        new Report(limits),
        spelling,
        `Part ${index}, which is not ${BYTES_TYPE},`,
        limits.depth - 1,
      );
    });
  }

  function read(payload: Payload, call: CallState, report: Report): unknown[] {
    const inputs = "text" in payload ? inputsOfText(payload.text, report) : inputsOfParts(payload.parts, call);
    let given = inputs.length;
    while (given > args.length && inputs[given - 1] === null) given--;
    if (given > args.length) throw refused(`Too many arguments: expected ${count}, but got ${given}`);
    if (given < required) throw refused(`missing. Expected ${count}, but got ${given}`, args[given]?.label ?? given);

    report.rounded = "rounded" in payload && payload.rounded === true;
    const values = report.map(
      steps,
      ({ read }, _, index) => read(inputs[index], report),
      ({ label }) => label,
    );
    if (checks.length && !report.full) {
      const byName = Object.fromEntries(steps.map(({ label }, index) => [label, values[index]]));
      runChecks(checks, byName, 0, !report.broken, report);
    }
    return values;
  }

  return (payload, call) => {
    const report = new Report(call.route.settings.limits);
    const values = read(payload, call, report);
    if (!report.findings.length) return values;
    const conclude = (issues: Issue[]) => {
      if (issues.length) throw new InvalidArguments(issues);
      return values;
    };
    const issues = issuesOf(report);
    return Array.isArray(issues) ? conclude(issues) : issues.then(conclude);
  };
}

function takesBytes(schema: Method["returns"]): boolean {
  const node = resolve(schema);
  return node.kind === "bytes" || ("inner" in node && takesBytes(node.inner));
}
