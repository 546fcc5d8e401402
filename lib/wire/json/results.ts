import { isDate } from "../../schema/kinds.js";
import { SERVER_RESPONSE } from "../../schema/side.js";
import { jsonWriters } from "./codec.js";
import { quotedIsoDate } from "./date-text.js";
import { flatWriterOf } from "./dto/generated.js";
import { RESULT_STEPS } from "./dto/of-results.js";
import { dtoWriter } from "./dto/write.js";
import { layoutToWrite } from "./fields.js";
import { generatedWriter } from "./generated.js";
import { RESULTS } from "./result-writers.js";
import { scalarWriter } from "./scalars.js";
import type { Write } from "./steps.js";

const quickDateWriter =
  (general: Write): Write =>
  (value, report) =>
    isDate(value) ? quotedIsoDate(value) : general(value, report);

/** The server's writers of results. */
export const resultWriterOf = jsonWriters(SERVER_RESPONSE, {
  results: RESULTS,
  special(node, writing) {
    if (node.kind === "date") return quickDateWriter(scalarWriter(node));
    if (node.kind === "dto") return dtoWriter(node, writing, { ...RESULT_STEPS, faster: flatWriterOf });
    if (node.kind !== "model" && node.kind !== "object") return undefined;
    return generatedWriter(layoutToWrite(node, writing.side), writing);
  },
});
