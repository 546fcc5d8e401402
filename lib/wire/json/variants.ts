// The four kinds of union.
import { classOf, type Instance, isObject } from "../../schema/kinds.js";
import type { Outgoing } from "../../schema/outgoing.js";
import type { Field } from "../../schema/record-fields.js";
import type { Report } from "../../schema/report.js";
import type { VariantNode } from "../../schema/schema.js";
import { type Side, sideAt } from "../../schema/side.js";
import { type Case, variantsOf } from "../../schema/variants.js";
import { valueOfField } from "./fields.js";
import type { Read, Reading, Spelling, Write, Writing } from "./steps.js";
import { jsonMember, jsonObject } from "./syntax.js";

function variantReader(node: VariantNode, { readerOf }: Reading): Read {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({ ...of, read: of.schema && readerOf(of.schema) }));
  const tagField = cases[0]?.name;

  /** `t.discriminated`: the tag is one of the object's fields. */
  const readTagged = (input: unknown, report: Report, tagField: string) => {
    if (!isObject(input)) return report.expected(variants.expected, input);
    const found = cases.find(({ tag }) => tag === input[tagField]);
    if (found) return found.read?.(input, report);
    const mark = report.findings.length;
    report.expected(variants.expected, input[tagField]);
    return void report.locate(mark, tagField);
  };

  /** A case with a value comes as an object of one key, and one without as its bare tag. */
  const readWrapped: Read = (input, report) => {
    const isWrapped = isObject(input);
    const tags = isWrapped ? Object.keys(input) : [input];
    const found = tags.length === 1 && cases.find(({ tag, read }) => tag === tags[0] && !!read === isWrapped);
    if (!found) return report.expected(variants.expected, input);
    const mark = report.findings.length;
    const payload = found.read?.((input as Instance)[found.tag as string], report);
    if (found.key) report.locate(mark, found.key);
    return variants.build(found, payload);
  };

  return tagField === undefined ? readWrapped : (input, report) => readTagged(input, report, tagField);
}

/** Gives the payload of a value of one case. An instance may be that `{ tag, value }` itself, and its class then has a say. */
export function payloadTaker({ key, schema }: Case, outgoing: Outgoing, side: Side) {
  if (!key || !schema) return (value: Instance) => value;
  const fieldsFor = outgoing([{ key, name: key, schema }], Object, side);
  return (value: Instance, report: Report) => valueOfField(fieldsFor(classOf(value))[0] as Field, value, report);
}

function variantWriter(node: VariantNode, { side, writerOf, outgoing }: Writing): Write {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({
    ...of,
    write: of.schema && writerOf(of.schema),
    payloadOf: payloadTaker(of, outgoing, sideAt(node, side)),
  }));
  return (value, report) => {
    const found = isObject(value) && cases[variants.indexOf(value)];
    if (!found) return report.expected(variants.expected, value);
    const { tag, key, name, write } = found;
    const mark = report.findings.length;
    const payload = write?.(found.payloadOf(value, report), report);
    if (key) report.locate(mark, key);
    if (side.asData && key) {
      // Plain data is not decoded, so it keeps the form that it has in TypeScript.
      const members = Object.entries(variants.build(found, undefined) as Instance);
      return jsonObject(members.map(([own, tag]) => jsonMember(own, (own === key && payload) || JSON.stringify(tag))));
    }
    if (payload === undefined) return JSON.stringify(tag);
    return name || side.asData ? payload : `{${jsonMember(tag as string, payload)}}`;
  };
}

export const variant: Spelling<VariantNode> = { read: variantReader, write: variantWriter };
