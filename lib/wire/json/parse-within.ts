import { COSTS } from "../../schema/costs.js";
import type { Report } from "../../schema/report.js";
import { JsonError, parseJson } from "./parse.js";
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, endOfString, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./syntax.js";

/** A large text is counted before it is parsed, since the engine's parser cannot be stopped. A small one costs too little to matter. */
const isLarge = (text: string, { limits, spent }: Report) => spent > 0 || text.length * 20 > limits.values;

/** Whether a text holds more than `most` opening brackets. The engine counts them far faster than a loop can. */
function hasManyBrackets(text: string, most: number): boolean {
  let count = 0;
  for (const bracket of ["[", "{"])
    for (let at = -1; count <= most && (at = text.indexOf(bracket, at + 1)) >= 0;) count++;
  return count > most;
}

/** What a text's values cost. Throws if more than `mostDepth` arrays and objects are open at once. */
function measure(text: string, mostDepth: number): number {
  let cost = 0;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === COMMA) cost += COSTS.item;
    else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
    else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      cost += COSTS.container;
      if (++depth > mostDepth) throw new JsonError(`it is nested more than ${mostDepth} levels deep (limits.depth)`);
    }
  }
  return cost;
}

/** Parses a request within the report's limits, as `parseJson` does. Past the limit of values it gives undefined. */
export function parseWithin(text: string, report: Report, spelling: boolean, depth = report.limits.depth): unknown {
  if (isLarge(text, report)) report.spend(measure(text, depth));
  else if (hasManyBrackets(text, depth)) measure(text, depth);
  return report.exhausted ? undefined : parseJson(text, spelling);
}
