// A model or a `t.object` is an array of its fields, in the order of their declaration.
import { classOf, type Instance, isObject } from "../../schema/kinds.js";
import { resultMakerOf } from "../../schema/models/received.js";
import { resultMembers } from "../../schema/outgoing.js";
import type { Field } from "../../schema/record-fields.js";
import { isOptional } from "../../schema/resolve.js";
import { CLIENT_RESPONSE, SERVER_RESPONSE } from "../../schema/side.js";
import { generate, IS_ALTERED, isAlteredTest, isPlain, literal, numbered } from "../generate.js";
import { resultReaderOf } from "../json/codec.js";
import {
  assignField,
  type FieldsNode,
  type Layout,
  layoutToRead,
  layoutToWrite,
  valueOfField,
} from "../json/fields.js";
import { checked, type Pack, type PackerOf, type Packing, type Unpack, type UnpackerOf } from "./steps.js";

function generatedPacker({ type, side, fields }: Layout<Field>, packers: Pack[], general: Pack): Pack | undefined {
  if (!fields.every(isPlain)) return undefined;
  const packs = fields.map(
    ({ key }, index) => `
      pack${index}(object[${literal(key)}], output);
      if (report.broken) return report.locate(0, ${literal(key)});`,
  );
  const source = `function pack(object, output) {
    const report = output.report;
    if (!isObject(object)) return report.expected("an object", object);
    if (${IS_ALTERED}) return general(object, output);
    output.array(${fields.length});
    ${packs.join("")}
  }`;
  const scope = { isObject, Type: type, isAltered: isAlteredTest(fields, type, side), general };
  return generate(source, { ...scope, ...numbered("pack", packers) }) as Pack | undefined;
}

function fieldsPacker(node: FieldsNode, packerOf: PackerOf): Pack {
  const layout = layoutToWrite(node, SERVER_RESPONSE);
  const packers = layout.fields.map(({ schema }) => packerOf(schema));
  const fieldsFor = resultMembers(layout.fields, layout.type, layout.side);
  const pack: Pack = (object, output) => {
    const { report } = output;
    if (!isObject(object)) return report.expected("an object", object);
    output.array(packers.length);
    for (const [index, field] of fieldsFor(classOf(object)).entries()) {
      const value = valueOfField(field, object, report);
      if (!report.broken) packers[index]?.(value, output);
      if (report.broken) return report.locate(0, field.key);
    }
  };
  return generatedPacker(layout, packers, pack) ?? pack;
}

/** Fields that a newer server added at the end are skipped, and optional ones that an older server lacks are absent. */
function fieldsUnpacker(node: FieldsNode, unpackerOf: UnpackerOf): Unpack {
  const { type, side, fields } = layoutToRead(node, { side: CLIENT_RESPONSE, readerOf: resultReaderOf });
  const make = resultMakerOf(type, side);
  const steps = fields.map((field) => ({ ...field, unpack: unpackerOf(field.schema) }));
  const required = steps.findLastIndex(({ schema }) => !isOptional(schema)) + 1;
  // A transform may look at the other fields by their names on the wire, and a getter is tried on them.
  const assignsLast = steps.some(({ transform, computed }) => transform ?? computed);
  const inOrder = [...steps.filter(({ computed }) => !computed), ...steps.filter(({ computed }) => computed)];
  return (input) => {
    const length = input.array();
    if (length < required) input.fail(`expected an array of ${required} fields`);
    const object = make();
    const plain: Instance | undefined = assignsLast ? {} : undefined;
    let index = 0;
    try {
      for (const step of steps) {
        const value = index < length ? step.unpack(input) : step.read(undefined, input.report);
        if (plain) plain[step.name] = value;
        else assignField(step, object, value, undefined, side, input.report);
        index++;
      }
      if (plain) {
        for (const step of inOrder) {
          index = steps.indexOf(step);
          assignField(step, object, plain[step.name], plain, side, input.report);
          checked(object, input);
        }
        index = steps.length;
      }
    } catch (error) {
      input.report.locate(0, steps[index]?.name ?? index);
      throw error;
    }
    for (; index < length; index++) input.any();
    return object;
  };
}

export const fields: Packing<FieldsNode> = { pack: fieldsPacker, unpack: fieldsUnpacker };
