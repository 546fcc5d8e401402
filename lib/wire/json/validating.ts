import { isBearable, toDto } from "../../schema/dto-transform.js";
import { constructorOf, type Field, fieldsOf, PlainObject, type Side } from "../../schema/fields.js";
import { type Check, rulesOf, runChecks } from "../../schema/rules.js";
import type { Class, DtoNode } from "../../schema/schema.js";
import type { Read } from "./read-scalars.js";
import { fieldsReader, jsonReaders, type ReaderOf } from "./read.js";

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

/**
 * Readers of arguments that also run rules. `label` is what paths call a renamed field, and `faster`
 * may give a quicker function for a model.
 */
export function validatingReaders(
  label: "key" | "name",
  faster?: (type: Class, fields: Field[], checks: Check[], readerOf: ReaderOf) => Read | undefined,
): ReaderOf {
  return jsonReaders(SIDE, (node, readerOf) => {
    if (node.kind === "dto") return dtoReader(node, label === "name");
    if (node.kind !== "model" && node.kind !== "object") return undefined;
    const type = constructorOf(node);
    const fields = fieldsOf(node, SIDE);
    const checks = (node.kind === "model" ? rulesOf(type) : []).flatMap((rules) => {
      const field = fields.find(({ key }) => key === rules.key);
      return field ? [{ ...rules, label: field[label] }] : [];
    });
    return (
      faster?.(type, fields, checks, readerOf) ??
      fieldsReader(type, fields, readerOf, {
        label,
        check: (object, start, whole, report) => {
          runChecks(checks, object, start, whole, report);
        },
      })
    );
  });
}
