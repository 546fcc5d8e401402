// The containers that are walked alike, whether they are read or written.
import type { Report } from "../../schema/report.js";
import type { SchemaLike } from "../../schema/schema.js";

type Step<R> = (value: unknown, report: Report) => R | "null";
type StepOf<R> = (schema: SchemaLike) => Step<R>;

/** An array of one schema, or a tuple. `finish` is given the results of its items. */
export function itemsStep<R, Whole>(
  node: { item: SchemaLike } | { items: readonly SchemaLike[] },
  stepOf: StepOf<R>,
  finish: (items: (R | "null")[]) => Whole,
): Step<Whole> {
  const steps = "items" in node ? node.items.map((item) => stepOf(item)) : undefined;
  const step =
    "item" in node
      ? stepOf(node.item)
      : (item: unknown, report: Report, index: number) => (steps?.[index] as Step<R>)(item, report);
  return (value, report) =>
    Array.isArray(value) && (!steps || value.length === steps.length)
      ? finish(report.map(value, step))
      : report.expected(`an array${steps ? ` of ${steps.length}` : ""}`, value);
}
