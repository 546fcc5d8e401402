import { memoize } from "../../schema/memoize.js";
import { resultMembers } from "../../schema/outgoing.js";
import type { NodeOf } from "../../schema/schema.js";
import type { Side } from "../../schema/side.js";
import { storedSoFar } from "../../schema/trips.js";
import { jsonWriters } from "./codec.js";
import { RESULT_STEPS } from "./dto/of-results.js";
import { dtoWriter } from "./dto/write.js";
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

export const RESULTS = { outgoing: resultMembers, writersFor: resultWritersFor };
