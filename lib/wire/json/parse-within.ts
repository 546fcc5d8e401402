import { measureJson } from "../../schema/json-cost.js";
import type { Report } from "../../schema/report.js";
import { explained } from "./explain.js";
import { JsonError, parseJson } from "./parse.js";

/** A large text is counted before it is parsed, since the engine's parser cannot be stopped. A small one costs too little to matter. */
export const isLarge = (text: string, { limits, spent }: Report) => spent > 0 || text.length * 20 > limits.values;

/** Whether a text holds more than `most` opening brackets. The engine counts them far faster than a loop can. */
function hasManyBrackets(text: string, most: number): boolean {
  let count = 0;
  for (const bracket of ["[", "{"])
    for (let at = -1; count <= most && (at = text.indexOf(bracket, at + 1)) >= 0;) count++;
  return count > most;
}

/** Parses a request within the report's limits, as `parseJson` does. Past the limit of values it gives undefined. */
export function parseWithin(text: string, report: Report, spelling: boolean, depth = report.limits.depth): unknown {
  const counts = isLarge(text, report);
  if (counts || hasManyBrackets(text, depth)) {
    const measured = measureJson(text);
    if (measured.depth > depth) throw new JsonError(`it is nested more than ${depth} levels deep (limits.depth)`);
    if (counts) report.spend(measured.cost);
  }
  try {
    return report.exhausted ? undefined : parseJson(text, spelling);
  } catch (error) {
    throw error instanceof JsonError ? explained(error, text) : error;
  }
}
