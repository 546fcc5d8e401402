import { NumberText } from "../../schema/report.js";
import { mayNeedText, needsText } from "./numbers.js";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/g;

/**
 * What `parseJson` does for numbers, in few enough bytes for a browser: an answer needs no limits and no
 * explanations. The inexact numbers pass through the engine's parser as strings with a mark that no text holds.
 */
export function parseAnswer(text: string): unknown {
  if (!mayNeedText(text, true)) return JSON.parse(text);
  const mark = `#${Math.random()}#`;
  const marked = text.replace(STRING_OR_NUMBER, (token, number?: string) =>
    number && needsText(number, true) ? `"${mark}${number}"` : token,
  );
  if (marked === text) return JSON.parse(text);
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === "string" && value.startsWith(mark) ? new NumberText(value.slice(mark.length)) : value,
  );
}
