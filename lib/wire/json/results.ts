import { fromDto } from "../../schema/dto-transform.js";
import { fieldsOf, type Side } from "../../schema/fields.js";
import { isObject } from "../../schema/report.js";
import type { DtoNode } from "../../schema/schema.js";
import { fastWriter } from "./fast-writers.js";
import { generatedWriter } from "./generated.js";
import { wireFields } from "./validating.js";
import type { Write } from "./write-scalars.js";
import { fieldsWriter, jsonWriters } from "./write.js";

const SIDE: Side = { direction: "response", onServer: true };

const plainWriterOf = jsonWriters(SIDE, (node, writerOf) =>
  node.kind === "dto" ? fieldsWriter(wireFields(node, SIDE), writerOf) : undefined,
);

function dtoWriter(node: DtoNode): Write {
  const writePlain = plainWriterOf(node);
  return (value, report) => {
    if (!isObject(value)) return report.expected("an object", value);
    const broken = report.broken;
    const plain = fromDto(node.type, value, report);
    return report.broken === broken ? writePlain(plain, report) : "null";
  };
}

/** The server's writers of results. */
export const resultWriterOf = jsonWriters(SIDE, (node, writerOf) => {
  if (node.kind === "dto") return dtoWriter(node);
  if (node.kind === "model" || node.kind === "object") return generatedWriter(fieldsOf(node, SIDE), writerOf);
  return fastWriter(node, writerOf);
});
