import { memoize } from "../../schema/memoize.js";
import { resultMembers } from "../../schema/outgoing.js";
import type { Side } from "../../schema/side.js";
import { jsonWriters } from "./codec.js";
import { RESULT_STEPS } from "./dto/of-results.js";
import { dtoWriter } from "./dto/write.js";
import type { WriterOf } from "./steps.js";

/** Writers of results that generate no code, and so run in a page too. */
export const resultWritersFor: (side: Side) => WriterOf = memoize((side: Side) =>
  jsonWriters(side, {
    special: (node, writing) => (node.kind === "dto" ? dtoWriter(node, writing, RESULT_STEPS) : undefined),
    results: RESULTS,
  }),
);

export const RESULTS = { outgoing: resultMembers, writersFor: resultWritersFor };
