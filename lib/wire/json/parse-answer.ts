import { endOfString } from "../../schema/json-syntax.js";
import { NumberText } from "../../schema/kinds.js";
import { mayNeedText, needsText } from "./numbers.js";

const QUOTE_OR_NUMBER = /"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/g;

/**
 * What `parseJson` does for numbers, for a client: an answer needs no explanation of its faults, and a page should not
 * download one. The inexact numbers pass through the engine's parser as strings with a mark that no text holds.
 */
export function parseAnswer(text: string, spelling = true): unknown {
  if (!mayNeedText(text, spelling)) return JSON.parse(text);
  const mark = `#${Math.random()}#`;
  let marked = "";
  let copied = 0;
  QUOTE_OR_NUMBER.lastIndex = 0;
  for (let found; (found = QUOTE_OR_NUMBER.exec(text));) {
    const { 0: token, index } = found;
    // A pattern for a whole string would overflow the stack on millions of escapes.
    if (token === '"') QUOTE_OR_NUMBER.lastIndex = endOfString(text, index) + 1;
    else if (needsText(token, true)) {
      marked += `${text.slice(copied, index)}"${mark}${token}"`;
      copied = index + token.length;
    }
  }
  if (!copied) return JSON.parse(text);
  return JSON.parse(marked + text.slice(copied), (_, value: unknown) =>
    typeof value === "string" && value.startsWith(mark) ? new NumberText(value.slice(mark.length)) : value,
  );
}
