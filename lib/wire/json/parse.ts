import { NumberText } from "../../schema/report.js";
import { mayNeedText, needsText } from "./numbers.js";

/** The text is no JSON, or is nested too deeply. The message never quotes it. */
export class JsonError extends Error {}

const QUOTE = 34;
const BACKSLASH = 92;

/** Throws if more than `most` arrays and objects are open at once. The engine's parser has no such limit. */
function limitDepth(text: string, most: number): void {
  // Most texts do not even hold that many, and the engine counts them far faster than a loop can.
  let count = 0;
  for (const bracket of ["[", "{"])
    for (let at = -1; count <= most && (at = text.indexOf(bracket, at + 1)) >= 0;) count++;
  if (count <= most) return;
  for (let at = 0, depth = 0; at < text.length; at++) {
    let code = text.charCodeAt(at);
    if (code === QUOTE) {
      while (++at < text.length && (code = text.charCodeAt(at)) !== QUOTE) if (code === BACKSLASH) at++;
    } else if ((code | 32) === 125) depth--;
    else if ((code | 32) === 123 && ++depth > most)
      throw new JsonError(`it is nested more than ${most} levels deep (limits.depth)`);
  }
}

const SPACE = /[ \t\r\n]*/y;
// Fable.Remoting's browser client writes the infinities bare.
const WORD = /true|false|null|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
// eslint-disable-next-line no-control-regex -- JSON forbids them in a string
const STRING_STOP = /["\\\0-\x1f]/g;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** The slow path: keeps the text of inexact numbers, and says what is wrong and where without quoting it. */
function parseExactly(text: string, spelling: boolean): unknown {
  let at = 0;

  function fail(problem: string): never {
    const found = text[at];
    const cause =
      found === undefined
        ? "it ends too early"
        : found === "'" || found === "“"
          ? 'JSON needs straight double quotes ("), not single or curly quotes'
          : problem;
    let line = 1;
    let lineStart = 0;
    for (let next; (next = text.indexOf("\n", lineStart)) >= 0 && next < at; line++) lineStart = next + 1;
    throw new JsonError(`${cause} at position ${at} (line ${line}, column ${at - lineStart + 1})`);
  }
  function take(pattern: RegExp): boolean {
    pattern.lastIndex = at;
    const matched = pattern.test(text);
    if (matched) at = pattern.lastIndex;
    return matched;
  }
  function peek(): string | undefined {
    take(SPACE);
    return text[at];
  }
  function string(): string {
    const start = at++;
    for (;;) {
      at = take(STRING_STOP) ? at - 1 : text.length;
      if (text[at] === '"') return JSON.parse(text.slice(start, ++at)) as string;
      if (!take(ESCAPE)) fail(text[at] === "\\" ? "a bad escape" : "an unescaped line break or control character");
    }
  }
  function items(close: string, item: () => void): void {
    at++;
    while (peek() !== close) {
      item();
      if (peek() === close) break;
      if (text[at] !== ",") fail(`expected a comma or ${close}`);
      at++;
      if (peek() === close) fail("a trailing comma");
    }
    at++;
  }
  function value(): unknown {
    const first = peek();
    if (first === '"') return string();
    if (first === "[") {
      const array: unknown[] = [];
      items("]", () => array.push(value()));
      // A grown array holds spare room, which millions of short ones cannot afford.
      return array.slice();
    }
    if (first === "{") {
      const object: Record<string, unknown> = {};
      items("}", () => {
        const key = text[at] === '"' ? string() : fail("expected a name in double quotes");
        if (peek() !== ":") fail("expected a colon");
        at++;
        // Assigning to __proto__ would change the object's prototype.
        if (key === "__proto__")
          Object.defineProperty(object, key, { value: value(), enumerable: true, writable: true, configurable: true });
        else object[key] = value();
      });
      return object;
    }
    const start = at;
    if (!take(WORD)) fail("expected a value");
    const word = text.slice(start, at);
    if (/^[tfn]/.test(word)) return JSON.parse(word);
    return /[IN]/.test(word) || needsText(word, spelling) ? new NumberText(word) : Number(word);
  }

  const result = value();
  if (peek() !== undefined) fail("more text after the value");
  return result;
}

/**
 * Parses a request. A number that a double would misreport comes back as a `NumberText`; with `spelling`,
 * so does one that it would only respell, such as the decimal `12.50`.
 */
export function parseJson(text: string, maxDepth: number, spelling: boolean): unknown {
  limitDepth(text, maxDepth);
  if (!mayNeedText(text, spelling)) {
    try {
      return JSON.parse(text);
    } catch {
      // The slow path reads bare infinities, or explains the fault.
    }
  }
  return parseExactly(text, spelling);
}
