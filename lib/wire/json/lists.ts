// The kinds that are a JSON array.
import { COSTS } from "../../schema/costs.js";
import { isSet } from "../../schema/kinds.js";
import type { Report } from "../../schema/report.js";
import type { NodeOf } from "../../schema/schema.js";
import type { Read, Spelling, Write } from "./steps.js";
import { jsonList } from "./syntax.js";

const itemsReader =
  (read: Read): Read =>
  (input, report) =>
    Array.isArray(input) ? report.map(input, read) : report.expected("an array", input);

/** Joins by concatenation, which for many items is faster than `join`. */
function itemsWriter(write: Write): Write {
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

export const array: Spelling<NodeOf<"array">> = {
  read: ({ item }, { readerOf }) => itemsReader(readerOf(item)),
  write: ({ item }, { writerOf }) => itemsWriter(writerOf(item)),
};

export const set: Spelling<NodeOf<"set">> = {
  read({ item }, { readerOf }) {
    const read = itemsReader(readerOf(item));
    return (input, report) => {
      report.spend(COSTS.nativeObject + (Array.isArray(input) ? input.length * COSTS.entry : 0));
      const items = read(input, report);
      return Array.isArray(items) ? new Set(items) : items;
    };
  },
  write({ item }, { writerOf }) {
    const write = itemsWriter(writerOf(item));
    return (value, report) => (isSet(value) ? write([...value], report) : report.expected("a Set", value));
  },
};

function tupleStep<R, Whole>(steps: ((item: unknown, report: Report) => R)[], finish: (items: R[]) => Whole) {
  return (value: unknown, report: Report) =>
    Array.isArray(value) && value.length === steps.length
      ? finish(report.map(steps, (step, _, index) => step(value[index], report)))
      : report.expected(`an array of ${steps.length}`, value);
}

export const tuple: Spelling<NodeOf<"tuple">> = {
  read: ({ items }, { readerOf }) => tupleStep(items.map(readerOf), (values) => values),
  write: ({ items }, { writerOf }) => tupleStep(items.map(writerOf), jsonList),
};
