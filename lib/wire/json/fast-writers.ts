import { isDate } from "../../schema/kinds.js";
import type { Node } from "../../schema/schema.js";
import { quotedIsoDate } from "./date-text.js";
import type { WriterOf } from "./write.js";
import { numberText, scalarWriter, type Write } from "./write-scalars.js";

// eslint-disable-next-line no-control-regex -- JSON escapes them
export const NEEDS_ESCAPE = /["\\\0-\x1f\ud800-\udfff]/;

export const quoted = (text: string) => (NEEDS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`);

/** Joins by concatenation, which for many items is faster than `join`. */
function arrayWriter(write: Write): Write {
  return (items, report) => {
    if (!Array.isArray(items)) return report.expected("an array", items);
    let text = "[";
    let mark = report.findings.length;
    for (let index = 0; index < items.length && !report.full; index++) {
      text += index ? `,${write(items[index], report)}` : write(items[index], report);
      if (report.findings.length !== mark) mark = report.locate(mark, index);
    }
    return `${text}]`;
  };
}

/**
 * Short cuts for the commonest schemas. The general writers are written for a browser's download size;
 * these are small functions of their own, which the engine can inline. They leave every other value to the general one.
 */
export function fastWriter(node: Node, writerOf: WriterOf): Write | undefined {
  if (node.kind === "array") return arrayWriter(writerOf(node.item));
  const { kind } = node;
  if (kind !== "string" && kind !== "int" && kind !== "number" && kind !== "boolean" && kind !== "date")
    return undefined;
  const general = scalarWriter(node);
  switch (kind) {
    case "string":
      return (value, report) => (typeof value === "string" ? quoted(value) : general(value, report));
    case "int":
      return (value, report) => (Number.isSafeInteger(value) ? String(value) : general(value, report));
    case "number":
      return (value, report) => (Number.isFinite(value) ? numberText(value as number) : general(value, report));
    case "boolean":
      return (value, report) => (value === true ? "true" : value === false ? "false" : general(value, report));
    case "date":
      return (value, report) => (isDate(value) ? quotedIsoDate(value) : general(value, report));
  }
}
