import { COSTS } from "../../schema/costs.js";
import { dtoValidator, type FasterValidation } from "../../schema/dto/validate.js";
import { type Instance, isObject } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import { constructorOf, fieldsOf } from "../../schema/record-fields.js";
import { type Check, rulesOf, runChecks } from "../../schema/rules/checks.js";
import { named, readerUnder, withRules } from "../../schema/rules/run-checked.js";
import type { ScalarNode } from "../../schema/scalars.js";
import type { Node } from "../../schema/schema.js";
import { SERVER_REQUEST, type Side, sideAt } from "../../schema/side.js";
import { jsonReaders } from "./codec.js";
import { isBearable } from "./dto/bounds.js";
import { ARGUMENT_STEPS } from "./dto/of-arguments.js";
import { type ArgumentSteps, dtoReader, type Steps } from "./dto/read.js";
import { type FieldsNode, fieldsReader, type Layout, type ReadField } from "./fields.js";
import { mapReader } from "./maps.js";
import { digitsOf } from "./numbers.js";
import { parseWithin } from "./parse-within.js";
import { scalarReader } from "./scalars.js";
import type { Read, ReaderOf, Reading } from "./steps.js";

/** Quicker functions for single classes. Each may decline. */
export interface Faster {
  modelReader: (layout: Layout<ReadField>, checks: Check[]) => Read | undefined;
  dtoReader: ArgumentSteps["faster"];
  dtoValidation: FasterValidation;
}

function checkedDtoReader(read: Read, validate: ReturnType<typeof dtoValidator>): Read {
  return (input, report) => {
    const broken = report.broken;
    const dto = isBearable(input, report) && read(input, report);
    if (report.broken === broken) validate(dto as Instance, report);
    return dto;
  };
}

function checkedReader(read: Read, checks: Check[]): Read {
  return (input, report) => {
    const [start, broken] = [report.findings.length, report.broken];
    const object = read(input, report);
    if (isObject(input) && !report.full) runChecks(checks, object as Instance, start, report.broken === broken, report);
    return object;
  };
}

/** A bigint or a decimal, within the limit of digits and not rounded on its way here. */
function exactReader(node: ScalarNode): Read {
  const read = scalarReader(node);
  return (input, report) => {
    if (typeof input === "number" && report.rounded && !Number.isSafeInteger(input)) {
      return report.refuse(
        "a body parser may have rounded this number. Send it in quotes, or mount the API before the parser",
      );
    }
    const most = report.limits.digits;
    const digits = digitsOf(input);
    if (digits === undefined) return read(input, report);
    if (digits.length > most && digits.replace(/^[+-]/, "").replace(".", "").length > most)
      return report.refuse(`it has more than ${most} digits (limits.digits)`);
    report.spend(typeof input === "string" || digits === String(input) ? COSTS.exactNumber : COSTS.respelling);
    return read(node.kind === "decimal" ? digits : input, report);
  };
}

function modelReader(node: FieldsNode, readerOf: ReaderOf, label: "key" | "name", faster?: Faster): Read {
  const type = constructorOf(node);
  const all = node.kind === "model" ? rulesOf(type, node.groups) : [];
  const fields = fieldsOf(node, SERVER_REQUEST).map((field) => {
    const schema = named(field.schema, field.key);
    const rules = all.find(({ key }) => key === field.key);
    return { ...field, schema, read: readerUnder(rules, readerOf(schema)) };
  });
  const checks = all.flatMap((rules) => {
    const field = fields.find(({ key }) => key === rules.key);
    return field ? [{ ...rules, label: field[label] }] : [];
  });
  const layout = { type, side: sideAt(node, SERVER_REQUEST), fields };
  return faster?.modelReader(layout, checks) ?? checkedReader(fieldsReader(layout, label), checks);
}

/** Readers of arguments that also run rules. `label` is what paths call a renamed field. */
export function validatingReaders(label: "key" | "name", faster?: Faster, restorerOf?: Steps["restorerOf"]): ReaderOf {
  const validatorOf = memoize(({ groups }: Side) => dtoValidator(label, groups, faster?.dtoValidation));
  const steps = { ...ARGUMENT_STEPS, faster: faster?.dtoReader };
  const special = (node: Node, { side, readerOf }: Reading) => {
    if (node.kind === "bigint" || node.kind === "decimal") return exactReader(node);
    if (node.kind === "map") return mapReader(node, readerOf, (json, report) => parseWithin(json, report, true));
    if (node.kind === "model" || node.kind === "object") return modelReader(node, readerOf, label, faster);
    if (node.kind !== "dto") return undefined;
    return checkedDtoReader(
      dtoReader(node, side, label, { server: steps, ...(restorerOf && { restorerOf }) }),
      validatorOf(sideAt(node, side)),
    );
  };
  return jsonReaders(SERVER_REQUEST, special, withRules);
}
