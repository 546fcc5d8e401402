import { ApiError } from "../contract/api-error.js";
import { argumentsClass } from "../contract/argument-rules.js";
import type { Method } from "../contract/describe.js";
import { isObject } from "../schema/kinds.js";
import { type Issue, Report, summarize } from "../schema/report.js";
import { isWrapper, resolve } from "../schema/resolve.js";
import { type Check, rulesOf, runChecks } from "../schema/rules/checks.js";
import { issuesOf } from "../schema/rules/issues.js";
import { named, readerUnder, skippingAbsence } from "../schema/rules/run-checked.js";
import type { SchemaLike } from "../schema/schema.js";
import { heedsSpelling } from "../schema/walk.js";
import { sizeOf } from "../wire/bytes.js";
import { flatReaderOf, generatedValidation } from "../wire/json/dto/generated.js";
import { generatedReader } from "../wire/json/generated.js";
import { JsonError } from "../wire/json/parse.js";
import { parseWithin } from "../wire/json/parse-within.js";
import { validatingReaders } from "../wire/json/validating.js";
import { BYTES_TYPE, mediaTypeOf, type Part } from "../wire/protocol.js";
import { decodeText } from "../wire/text.js";
import { type Input, type Origin, textOf } from "./inbound.js";
import type { Life } from "./life.js";
import { type Limits, tooLarge } from "./limits.js";
import { type Decoding, LONGEST_UNCOUNTED } from "./memory/decoding.js";

const invalid = (issues: Issue[]) => new ApiError("invalid_argument", summarize(issues), { issues });
const refused = (message: string, ...path: Issue["path"]) => invalid([{ path, message }]);

const readerOf = validatingReaders("name", {
  modelReader: generatedReader,
  dtoReader: flatReaderOf,
  dtoValidation: generatedValidation,
});

/** Below this length, no rule takes long enough to be worth timing. */
const SHORT_TEXT = 1024;

function lengthOf(input: Input): number {
  if (input.kind === "text") return input.text.length;
  if (input.kind === "bytes") return input.bytes.length;
  const json = input.parts.filter(({ contentType }) => mediaTypeOf(contentType) !== BYTES_TYPE);
  return sizeOf(json.map(({ bytes }) => bytes));
}

function throwIfExhausted(report: Report): void {
  if (!report.exhausted) return;
  throw refused(`The arguments hold more than ${report.limits.values} values (limits.values)`);
}

function checksOf(method: Method): Check[] {
  if (!method.args.some(({ rules }) => rules.length)) return [];
  return rulesOf(argumentsClass(method)).map((found) => {
    const label = method.args.find(({ label }) => String(label) === found.key)?.label ?? found.key;
    return { ...skippingAbsence(found), label };
  });
}

function takesBytes(schema: SchemaLike): boolean {
  const node = resolve(schema);
  return node.kind === "bytes" || (isWrapper(node) && takesBytes(node.inner));
}

function countOf({ args, required }: Method): string {
  return `${required < args.length ? `${required} to ` : ""}${args.length} argument${args.length === 1 ? "" : "s"}`;
}

/** Turns an input into one parsed JSON value, or bytes, for each argument that it gives. */
function inputParser(method: Method, limits: Limits): (input: Input, report: Report) => unknown[] {
  const { args, required } = method;
  const schemas = args.map(({ schema }) => schema);
  const spelling = heedsSpelling(schemas, "request");

  function parse(text: string, report: Report, what: string, depth: number): unknown {
    try {
      const parsed = parseWithin(text, report, spelling, depth);
      throwIfExhausted(report);
      return parsed;
    } catch (error) {
      throw error instanceof JsonError ? refused(`${what} cannot be read as JSON: ${error.message}`) : error;
    }
  }

  function ofText(text: string, report: Report): unknown[] {
    if (!text) return [];
    const parsed = parse(text, report, "The body", limits.depth);
    if (Array.isArray(parsed)) return parsed;
    if (args.length > 0 && required <= 1) return [parsed];
    throw refused(`The body must be a JSON array of ${countOf(method)}${isObject(parsed) ? ", not an object" : ""}`);
  }

  function ofParts(parts: Part[], report: Report): unknown[] {
    let jsonBytes = 0;
    // Counted from the start, since many small parts add up.
    report.spend(parts.length);
    return parts.map(({ contentType, bytes }, index) => {
      const parameter = args[index];
      if (mediaTypeOf(contentType) === BYTES_TYPE) {
        if (parameter && takesBytes(parameter.schema)) return bytes;
        const problem = `a part of type ${BYTES_TYPE} needs a t.bytes parameter. Send JSON as application/json`;
        throw refused(problem, parameter?.label ?? index);
      }
      if ((jsonBytes += bytes.length) > limits.bodyBytes)
        throw tooLarge(limits, "bodyBytes", "The JSON in the multipart body");
      return parse(
        decodeText(bytes, contentType),
        report,
        `Part ${index}, which is not ${BYTES_TYPE},`,
        limits.depth - 1,
      );
    });
  }

  return (input, report) => {
    const inputs = input.kind === "parts" ? ofParts(input.parts, report) : ofText(textOf(input), report);
    let given = inputs.length;
    while (given > args.length && inputs[given - 1] === null) given--;
    if (given > args.length) throw refused(`Too many arguments: expected ${countOf(method)}, but got ${given}`);
    if (given < required)
      throw refused(`missing. Expected ${countOf(method)}, but got ${given}`, args[given]?.label ?? given);
    return inputs;
  };
}

/** Runs a step on what is left of a batch's limit of values. */
function drawingOn<T>(input: Input, report: Report, step: () => T): T {
  const pool = input.kind === "parts" ? undefined : input.pool;
  if (!pool) return step();
  report.spent = pool.spent;
  try {
    return step();
  } finally {
    pool.spent = report.spent;
  }
}

type Arguments = unknown[] | Promise<unknown[]>;

/**
 * Turns a call's input into a method's checked arguments, or throws. Only async rules, a long input and a lack of room
 * make it wait. It rejects if the call is given up meanwhile, so no argument is ever handed over unchecked.
 */
export function argumentsReader(
  method: Method,
  limits: Limits,
  decoding: Decoding,
): (input: Input, life: Life, origin: Origin) => Arguments {
  const parse = inputParser(method, limits);
  const checks = checksOf(method);
  const steps = method.args.map(({ label, schema }) => {
    const read = readerOf(typeof label === "string" ? named(schema, label) : schema);
    const check = checks.find((one) => one.label === label);
    return { label, read: readerUnder(check, read) };
  });

  function decode(inputs: unknown[], report: Report): Arguments {
    const values = report.map(
      steps,
      ({ read }, _, index) => read(inputs[index], report),
      ({ label }) => label,
    );
    if (checks.length && !report.full) {
      const byName = Object.fromEntries(steps.map(({ label }, index) => [label, values[index]]));
      runChecks(checks, byName, 0, !report.broken, report);
    }
    throwIfExhausted(report);
    if (!report.findings.length) return values;
    const conclude = (issues: Issue[]) => {
      if (issues.length) throw invalid(issues);
      return values;
    };
    const issues = issuesOf(report);
    return Array.isArray(issues) ? conclude(issues) : issues.then(conclude);
  }

  return (input, life, origin) => {
    const report = new Report(limits);
    const length = lengthOf(input);
    report.throwIfAbandoned = () => life.throwIfAbandoned();
    if (input.kind === "text" && input.rounded) report.rounded = true;
    if (length > SHORT_TEXT) report.ruleTime = 0;
    if (length <= LONGEST_UNCOUNTED) return drawingOn(input, report, () => decode(parse(input, report), report));

    const spent = { parsing: 0, decoding: 0 };
    const counted = <T>(step: keyof typeof spent, run: () => T) =>
      drawingOn(input, report, () => {
        const before = report.spent;
        const made = run();
        spent[step] = report.spent - before;
        return made;
      });
    return decoding.run(life, {
      length,
      mayWait: !origin.isLocal,
      parse: () => counted("parsing", () => parse(input, report)),
      decode: (inputs) => counted("decoding", () => decode(inputs, report)),
      values(estimate) {
        // Only an upload or a large text is counted as it is parsed.
        const wasCounted = input.kind === "parts" || spent.parsing > 0;
        return spent.decoding + (wasCounted ? spent.parsing : estimate(input));
      },
    });
  };
}
