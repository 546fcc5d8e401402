import { COSTS } from "../../schema/costs.js";
import { dtoValidator, type FasterValidation } from "../../schema/dto/validate.js";
import { type Instance, isObject } from "../../schema/kinds.js";
import { constructorOf, type Field, fieldsOf } from "../../schema/record-fields.js";
import { type Check, rulesOf, runChecks } from "../../schema/rules/checks.js";
import { named, withRules } from "../../schema/rules/run-checked.js";
import type { Class, Node, ScalarNode } from "../../schema/schema.js";
import { SERVER_REQUEST } from "../../schema/side.js";
import { isBearable } from "./dto/bounds.js";
import { type FasterDtoReader, serverDtoReader } from "./dto/read-on-server.js";
import { digitsOf } from "./numbers.js";
import { parseWithin } from "./parse-within.js";
import { fieldsReader, jsonReaders, mapReader, type ReaderOf } from "./read.js";
import { type Read, scalarReader } from "./read-scalars.js";

/** Quicker functions for single classes. Each may decline. */
export interface Faster {
  modelReader: (type: Class, fields: Field[], checks: Check[], readerOf: ReaderOf) => Read | undefined;
  dtoReader: FasterDtoReader;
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

/** Readers of arguments that also run rules. `label` is what paths call a renamed field. */
export function validatingReaders(label: "key" | "name", faster?: Faster): ReaderOf {
  const validateDto = dtoValidator(label, faster?.dtoValidation);
  const special = (node: Node, readerOf: ReaderOf) => {
    if (node.kind === "bigint" || node.kind === "decimal") return exactReader(node);
    if (node.kind === "map") return mapReader(node, readerOf, (json, report) => parseWithin(json, report, true));
    if (node.kind === "dto")
      return checkedDtoReader(serverDtoReader(node, SERVER_REQUEST, label, faster?.dtoReader), validateDto);
    if (node.kind !== "model" && node.kind !== "object") return undefined;
    const type = constructorOf(node);
    const fields = fieldsOf(node, SERVER_REQUEST).map((field) => ({
      ...field,
      schema: named(field.schema, field.key),
    }));
    const checks = (node.kind === "model" ? rulesOf(type) : []).flatMap((rules) => {
      const field = fields.find(({ key }) => key === rules.key);
      return field ? [{ ...rules, label: field[label] }] : [];
    });
    return (
      faster?.modelReader(type, fields, checks, readerOf) ??
      checkedReader(fieldsReader(type, fields, readerOf, SERVER_REQUEST, label), checks)
    );
  };
  return jsonReaders(SERVER_REQUEST, special, withRules);
}
