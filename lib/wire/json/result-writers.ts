import { classOf, type Instance } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import { resultMembers } from "../../schema/outgoing.js";
import type { Field } from "../../schema/record-fields.js";
import type { Report } from "../../schema/report.js";
import type { NodeOf } from "../../schema/schema.js";
import type { Side } from "../../schema/side.js";
import { asListed } from "../../schema/to-json.js";
import { storedSoFar } from "../../schema/trips.js";
import type { Case } from "../../schema/variants.js";
import { unwrapped } from "../../schema/wrapped.js";
import { jsonWriters } from "./codec.js";
import { RESULT_STEPS } from "./dto/of-results.js";
import { dtoWriter } from "./dto/write.js";
import { valueOfField } from "./fields.js";
import type { Write, WriterOf, Writing } from "./steps.js";
import { defaulted } from "./wrappers.js";

/** A default stands in for an absent value after the transforms, so it is underway as what they gave is. */
function storedDefaultWriter(node: NodeOf<"default">, writing: Writing): Write {
  const write = defaulted.write(node, writing);
  return (value, report) => {
    if (value === undefined) storedSoFar.underway++;
    return write(value, report);
  };
}

/** Writers of results that generate no code, and so run in a page too. */
export const resultWritersFor: (side: Side) => WriterOf = memoize((side: Side) =>
  jsonWriters(side, {
    special(node, writing) {
      if (node.kind === "default" && side.use === "stored") return storedDefaultWriter(node, writing);
      return node.kind === "dto" ? dtoWriter(node, writing, RESULT_STEPS) : undefined;
    },
    results: RESULTS,
  }),
);

/** An instance may be a union's `{ tag, value }` itself, and its class then has a say. */
export function payloadTaker({ key, schema }: Case, side: Side): (value: Instance, report: Report) => unknown {
  if (!key || !schema) return (value) => value;
  const fieldsFor = resultMembers([{ key, name: key, schema }], Object, side);
  return (value, report) =>
    value.constructor === Object ? value[key] : valueOfField(fieldsFor(classOf(value))[0] as Field, value, report);
}

const unwrap = (value: unknown) => asListed(unwrapped(value));

export const RESULTS = { outgoing: resultMembers, writersFor: resultWritersFor, unwrap, payloadTaker };
