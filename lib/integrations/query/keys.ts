// Arguments as one text, which is the same exactly where the server would get equal values.
import type { Plan } from "../../client/plan.js";
import { type Instance, isMap, isSet } from "../../schema/kinds.js";
import { fieldsOf } from "../../schema/record-fields.js";
import { Report, summarize } from "../../schema/report.js";
import { isOmittable, resolve } from "../../schema/resolve.js";
import type { Class, Node } from "../../schema/schema.js";
import { CLIENT_REQUEST } from "../../schema/side.js";
import { t } from "../../schema/t.js";
import { sortedJson } from "../../wire/json/sorted.js";
import { fieldsWriter, jsonWriters, type WriterOf } from "../../wire/json/write.js";
import { jsonList, type Write } from "../../wire/json/write-scalars.js";

const sorted = (json: string) => sortedJson(JSON.parse(json));

/** An optional field that is not given keeps its initial value on the server. */
function withInitialValues(node: Extract<Node, { kind: "model" }>, writerOf: WriterOf): Write {
  const blank = new (node.type as Class<Instance>)();
  const fields = fieldsOf(node, CLIENT_REQUEST)
    .filter(({ computed }) => !computed)
    .map((field) => ({ ...field, write: writerOf(field.schema) }));
  const write = fieldsWriter(fields, writerOf);
  // A value that is drawn anew for each instance, such as an id, stands for no one value.
  const other = new (node.type as Class<Instance>)();
  const initial = fields.flatMap(({ key, name, schema, write }): [string, unknown][] => {
    if (blank[key] === undefined || resolve(schema).kind !== "option") return [];
    const [report, json] = [new Report(), (holder: Instance) => write(holder[key], report)];
    return json(blank) === json(other) && !report.broken ? [[name, JSON.parse(json(blank))]] : [];
  });
  if (!initial.length) return write;
  const omittable = new Set(fields.filter(({ schema }) => isOmittable(schema)).map(({ name }) => name));
  return (value, report) => {
    const written = JSON.parse(write(value, report)) as Instance | null;
    if (!written) return "null";
    for (const [name, json] of initial)
      if (written[name] === undefined || (written[name] === null && !omittable.has(name))) written[name] = json;
    return sortedJson(written);
  };
}

function inOrder(write: Write, fits: (value: unknown) => value is Iterable<unknown>, expected: string): Write {
  return (value, report) =>
    fits(value)
      ? jsonList(
          report
            .map([...value], write)
            .map(sorted)
            .sort(),
        )
      : report.expected(expected, value);
}

const writerOf = jsonWriters(CLIENT_REQUEST, (node, writerOf) => {
  if (node.kind === "model") return withInitialValues(node, writerOf);
  if (node.kind === "set") return inOrder(writerOf(node.item), isSet, "a Set");
  // As pairs, since a key may be a map or a set itself.
  return node.kind === "map" ? inOrder(writerOf(t.tuple(node.key, node.value)), isMap, "a Map") : undefined;
});

/** Arguments that do not fit get a key too, so that it is the query that fails, and not the rendering. */
export function keyOfArguments({ method, args }: Plan, values: readonly unknown[]): string {
  const report = new Report();
  const written = report.map(method.args, ({ schema }, _, index) => {
    const value = values[index];
    // No argument's JSON is this, so absent and null stay apart.
    if (value === undefined && args[index]?.omittable && resolve(schema).kind === "option") return "";
    return sorted(writerOf(schema)(value, report));
  });
  return report.broken ? `invalid: ${summarize(report.findings)}` : jsonList(written);
}
