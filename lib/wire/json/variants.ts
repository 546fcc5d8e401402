// The four kinds of union.
import { type Instance, isObject } from "../../schema/kinds.js";
import type { Report } from "../../schema/report.js";
import type { VariantNode } from "../../schema/schema.js";
import { sideAt } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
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

function variantWriter(node: VariantNode, { side, writerOf, payloadTaker }: Writing): Write {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({
    ...of,
    write: of.schema && writerOf(of.schema),
    payloadOf: payloadTaker?.(of, sideAt(node, side)) ?? ((value: Instance) => (of.key ? value[of.key] : value)),
  }));
  return (value, report) => {
    const found = isObject(value) && cases[variants.indexOf(value)];
    if (!found) return report.expected(variants.expected, value);
    const { tag, key, name, write, payloadOf } = found;
    const mark = report.findings.length;
    const payload = write?.(payloadOf(value, report), report);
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
