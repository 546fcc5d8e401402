// Says where a request's JSON goes wrong, for whoever wrote it by hand.
import { endOfString } from "../../schema/json-syntax.js";
import { BAD_STRING, JsonError } from "./parse.js";

// eslint-disable-next-line no-control-regex -- JSON forbids them in a string
const ESCAPE_OR_CONTROL = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})?|[\0-\x1f]/g;

function faultInString(text: string, start: number): { problem: string; at: number } {
  for (const { 0: found, index } of text.slice(start, endOfString(text, start) + 1).matchAll(ESCAPE_OR_CONTROL)) {
    if (found.length > 1) continue;
    return {
      problem: found === "\\" ? "a bad escape" : "an unescaped line break or control character",
      at: start + index,
    };
  }
  return { problem: "an open string", at: text.length };
}

export function explained({ message, at: found = 0 }: JsonError, text: string): JsonError {
  const { problem, at } = message === BAD_STRING ? faultInString(text, found) : { problem: message, at: found };
  let cause = at >= text.length ? "it ends too early" : problem;
  if (text[at] === "'" || text[at] === "“") cause = 'JSON needs straight double quotes ("), not single or curly quotes';
  let line = 1;
  let lineStart = 0;
  for (let next; (next = text.indexOf("\n", lineStart)) >= 0 && next < at; line++) lineStart = next + 1;
  return new JsonError(`${cause} at position ${at} (line ${line}, column ${at - lineStart + 1})`);
}
