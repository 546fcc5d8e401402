// Models and `t.object`.
import { COSTS } from "../../schema/costs.js";
import { classOf, type Instance, isObject } from "../../schema/kinds.js";
import { dropUnset, keepComputed, makerOf, setReceived, unsetKeysOf } from "../../schema/models/instances.js";
import { resultMakerOf } from "../../schema/models/received.js";
import { constructorOf, type Field, fieldsOf } from "../../schema/record-fields.js";
import type { Report } from "../../schema/report.js";
import { isOmittable, isOptional } from "../../schema/resolve.js";
import type { Class, ModelNode, ObjectNode } from "../../schema/schema.js";
import { type Side, sideAt } from "../../schema/side.js";
import { transformAfterReading, transformBeforeWriting } from "../../schema/transforms.js";
import type { Read, Reading, Spelling, Write, Writing } from "./steps.js";
import { jsonMember, jsonObject } from "./syntax.js";

export type FieldsNode = ModelNode | ObjectNode;

export interface ReadField extends Field {
  read: Read;
}

/** What is known of the object before any JSON is: its class, the side with its groups, and its fields. */
export interface Layout<F extends Field> {
  type: Class<Instance>;
  side: Side;
  fields: F[];
}

export function layoutToRead(
  node: FieldsNode,
  { side, readerOf }: Pick<Reading, "side" | "readerOf">,
): Layout<ReadField> {
  const fields = fieldsOf(node, side, transformAfterReading).map((one) => ({ ...one, read: readerOf(one.schema) }));
  return { type: constructorOf(node), side: sideAt(node, side), fields };
}

export const layoutToWrite = (node: FieldsNode, side: Side): Layout<Field> => ({
  type: constructorOf(node),
  side: sideAt(node, side),
  fields: fieldsOf(node, side, transformBeforeWriting),
});

export const emptyMakerOf = (type: Class, side: Side) =>
  side.direction === "response" ? resultMakerOf(type, side) : makerOf(type);

/**
 * Gives a field that was read whole its value. An absent one keeps its initial value in an argument. In a result it must not,
 * since the server had none.
 */
export function assignField(
  { key, transform, computed, hasSetter }: Field,
  object: Instance,
  value: unknown,
  input: unknown,
  { direction }: Side,
  report: Report,
): void {
  const transformed = transform && value !== undefined ? report.convert(transform, value, input) : value;
  if (computed) keepComputed(object, key, transformed);
  else if (hasSetter && direction === "response") setReceived(object, key, transformed);
  else if (value !== undefined) object[key] = transformed;
  else if (direction === "response") Reflect.deleteProperty(object, key);
}

/** `label` says which of a field's names stands in a path. */
export function fieldsReader({ type, side, fields }: Layout<ReadField>, label: "key" | "name" = "name"): Read {
  const isArgument = side.direction === "request";
  const getters = isArgument ? [] : fields.filter(({ computed }) => computed);
  // Getters come last, so that they can be tried on the other fields.
  const steps = [...fields.filter(({ computed }) => !computed), ...getters];
  const make = emptyMakerOf(type, side);
  const unset = isArgument ? unsetKeysOf(type) : [];
  return (input, report) => {
    if (!isObject(input)) return report.expected("an object", input);
    const object = make();
    const read = (step: ReadField) => {
      const broken = report.broken;
      // JSON holds no function, so one can only be inherited, as `constructor` is.
      const given = typeof input[step.name] === "function" ? undefined : input[step.name];
      if (given === undefined && step.computed && !isOmittable(step.schema)) return;
      if (given === undefined) report.spend(COSTS.absentField);
      const value = step.read(given, report);
      if (report.broken === broken) assignField(step, object, value, input, side, report);
    };
    report.map(steps, read, (step) => step[label]);
    dropUnset(object, unset, report);
    return object;
  };
}

/** A field's value as it is to be written. */
export function valueOfField(field: Field, holder: Instance, report: Report, mayLackAny = false): unknown {
  const { key, schema, transform, computed, withheld } = field;
  if (withheld) {
    if (!mayLackAny && !isOptional(schema)) report.refuse(withheld);
    return undefined;
  }
  const value = holder[key];
  // A method, or what a field named `toString` reads as if it was never set.
  if (typeof value === "function" && (computed || key in Object.prototype)) return undefined;
  return transform && (value !== undefined || computed) ? report.convert(transform, value, holder) : value;
}

export function fieldsWriter({ type, side, fields }: Layout<Field>, { writerOf, outgoing }: Writing): Write {
  const asData = !!side.asData;
  const steps = fields.map((field) => ({
    ...field,
    write: writerOf(field.schema),
    omittable: asData || isOmittable(field.schema),
  }));
  const stepsFor = outgoing(steps, type, side);
  return (holder, report) => {
    if (!isObject(holder)) return report.expected("an object", holder);
    const write = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      const value = valueOfField(step, holder, report, asData);
      if (report.broken !== broken || (value === undefined && step.omittable)) return "";
      return jsonMember(step.name, step.write(value, report));
    };
    return jsonObject(report.map(stepsFor(classOf(holder)), write, ({ key }) => key));
  };
}

export const fields: Spelling<FieldsNode> = {
  read: (node, reading) => fieldsReader(layoutToRead(node, reading)),
  write: (node, writing) => fieldsWriter(layoutToWrite(node, writing.side), writing),
};
