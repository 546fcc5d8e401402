import { isBearable, toDto } from "../../schema/dto-transform.js";
import { constructorOf, type Field, fieldsOf, type Instance, PlainObject, type Side } from "../../schema/fields.js";
import { isObject } from "../../schema/report.js";
import { type Check, rulesOf, runChecks } from "../../schema/rules.js";
import type { Class, DtoNode, ScalarNode } from "../../schema/schema.js";
import { digitsOf } from "./numbers.js";
import { parseJson } from "./parse.js";
import { type Read, scalarReader } from "./read-scalars.js";
import { fieldsReader, jsonReaders, mapReader, type ReaderOf } from "./read.js";

const SIDE: Side = { direction: "request", onServer: true };

/** A DTO's fields as they are on the wire, which is how class-transformer takes and gives them. */
export const wireFields = (node: DtoNode, side: Side): Field[] =>
  fieldsOf(node, side).map(({ name, schema }) => ({ key: name, name, schema }));

/** Checks the shapes in a DTO's input and drops its undecorated keys. The result is still plain. */
const plainReaderOf = jsonReaders(SIDE, (node, readerOf) =>
  node.kind === "dto" ? fieldsReader(PlainObject, wireFields(node, SIDE), readerOf) : undefined,
);

function dtoReader(node: DtoNode, wireNames: boolean): Read {
  const readPlain = plainReaderOf(node);
  return (input, report) => {
    const broken = report.broken;
    const plain = isBearable(input, report) && readPlain(input, report);
    return report.broken === broken ? toDto(node.type, plain, wireNames, report) : undefined;
  };
}

function checkedReader(read: Read, checks: Check[]): Read {
  return (input, report) => {
    const {
      broken,
      findings: { length: start },
    } = report;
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
    const digits = digitsOf(input) ?? "";
    const tooLong = digits.length > most && digits.replace(/^[+-]/, "").replace(".", "").length > most;
    return tooLong ? report.refuse(`it has more than ${most} digits (limits.digits)`) : read(input, report);
  };
}

/**
 * Readers of arguments that also run rules. `label` is what paths call a renamed field, and `faster`
 * may give a quicker function for a model.
 */
export function validatingReaders(
  label: "key" | "name",
  faster?: (type: Class, fields: Field[], checks: Check[], readerOf: ReaderOf) => Read | undefined,
): ReaderOf {
  return jsonReaders(SIDE, (node, readerOf) => {
    if (node.kind === "bigint" || node.kind === "decimal") return exactReader(node);
    if (node.kind === "map")
      return mapReader(node, readerOf, (json, { limits }) => parseJson(json, limits.depth, true));
    if (node.kind === "dto") return dtoReader(node, label === "name");
    if (node.kind !== "model" && node.kind !== "object") return undefined;
    const type = constructorOf(node);
    const fields = fieldsOf(node, SIDE);
    const checks = (node.kind === "model" ? rulesOf(type) : []).flatMap((rules) => {
      const field = fields.find(({ key }) => key === rules.key);
      return field ? [{ ...rules, label: field[label] }] : [];
    });
    return (
      faster?.(type, fields, checks, readerOf) ?? checkedReader(fieldsReader(type, fields, readerOf, label), checks)
    );
  });
}
