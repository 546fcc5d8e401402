// Arguments as one text, which is the same exactly where the server would get equal values.
import type { Plan } from "../../client/plan.js";
import type { Parameter } from "../../contract/describe.js";
import { type Instance, isMap, isSet } from "../../schema/kinds.js";
import { Report, summarize } from "../../schema/report.js";
import { isOmittable, resolve } from "../../schema/resolve.js";
import type { Class, Node } from "../../schema/schema.js";
import { CLIENT_REQUEST } from "../../schema/side.js";
import { t } from "../../schema/t.js";
import { jsonWriters } from "../../wire/json/codec.js";
import { fieldsWriter, layoutToWrite } from "../../wire/json/fields.js";
import { sortedJson } from "../../wire/json/sorted.js";
import type { Write, Writing } from "../../wire/json/steps.js";
import { jsonList } from "../../wire/json/syntax.js";

const sorted = (json: string) => sortedJson(JSON.parse(json));

/** An optional field that is not given keeps its initial value on the server. */
function withInitialValues(node: Extract<Node, { kind: "model" }>, writing: Writing): Write {
  const blank = new (node.type as Class<Instance>)();
  const layout = layoutToWrite(node, CLIENT_REQUEST);
  const fields = layout.fields
    .filter(({ computed }) => !computed)
    .map((field) => ({ ...field, write: writing.writerOf(field.schema) }));
  const write = fieldsWriter({ ...layout, fields }, writing);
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

function inKeyForm(node: Node, writing: Writing): Write | undefined {
  const { writerOf } = writing;
  if (node.kind === "model") return withInitialValues(node, writing);
  if (node.kind === "set") return inOrder(writerOf(node.item), isSet, "a Set");
  // As pairs, since a key may be a map or a set itself.
  return node.kind === "map" ? inOrder(writerOf(t.tuple(node.key, node.value)), isMap, "a Map") : undefined;
}

export const keyWriterOf = jsonWriters(CLIENT_REQUEST, { special: inKeyForm });

export function keyOfArgument({ method, args }: Plan, index: number, value: unknown, report: Report): string {
  const { schema } = method.args[index] as Parameter;
  // No argument's JSON is this, so absent and null stay apart.
  if (value === undefined && args[index]?.omittable && resolve(schema).kind === "option") return "";
  return sorted(keyWriterOf(schema)(value, report));
}

/** Arguments that do not fit get a key too, so that it is the query that fails, and not the rendering. */
export function keyOfArguments(plan: Plan, values: readonly unknown[]): string {
  const report = new Report();
  const written = report.map(plan.args, (_, __, index) => keyOfArgument(plan, index, values[index], report));
  return report.broken ? `invalid: ${summarize(report.findings)}` : jsonList(written);
}
