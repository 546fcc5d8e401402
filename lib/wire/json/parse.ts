import { NumberText } from "../../schema/report.js";
import { setOwn } from "../../schema/scalars.js";

/** The text is no JSON, or is nested too deeply. The message never quotes it. */
export class JsonError extends Error {}

const QUOTE = 34;
const BACKSLASH = 92;
/** Every decimal of this many characters or fewer survives as a double. */
const SAFE_LENGTH = 15;

/** Whether a double may misreport a number's value, or with `spelling`, the way that it was written. */
const needsText = (token: string, spelling: boolean) =>
  (spelling || token.length > SAFE_LENGTH || /e/i.test(token)) && String(Number(token)) !== token;

/**
 * One pass ahead of the engine's parser, which has no depth limit and rounds numbers silently.
 * Throws past `maxDepth`, and returns whether any number needs its text kept.
 */
function survey(text: string, maxDepth: number, spelling: boolean): boolean {
  let depth = 0;
  let exact = false;
  for (let at = 0, end = text.length; at < end; at++) {
    let code = text.charCodeAt(at);
    if (code === QUOTE) {
      while (++at < end && (code = text.charCodeAt(at)) !== QUOTE) if (code === BACKSLASH) at++;
    } else if ((code >= 48 && code <= 57) || code === 45) {
      const start = at;
      let suspect = false;
      while (at + 1 < end) {
        code = text.charCodeAt(at + 1);
        if ((code | 32) === 101 || (code === 46 && spelling)) suspect = true;
        else if (code > 57 || code < 43 || code === 44) break;
        at++;
      }
      if (!exact && (suspect || at - start >= SAFE_LENGTH)) exact = needsText(text.slice(start, at + 1), spelling);
    } else if ((code | 32) === 123) {
      if (++depth > maxDepth) throw new JsonError(`it is nested more than ${maxDepth} levels deep (limits.depth)`);
    } else if ((code | 32) === 125) depth--;
  }
  return exact;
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
      const object = {};
      items("}", () => {
        const key = text[at] === '"' ? string() : fail("expected a name in double quotes");
        if (peek() !== ":") fail("expected a colon");
        at++;
        setOwn(object, key, value());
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
 * Parses JSON. A number that a double would misreport comes back as a `NumberText`; with `spelling`,
 * so does one that it would only respell, such as the decimal `12.50`.
 */
export function parseJson(text: string, maxDepth: number, spelling: boolean): unknown {
  if (!survey(text, maxDepth, spelling)) {
    try {
      return JSON.parse(text);
    } catch {
      // The slow path reads bare infinities, or explains the fault.
    }
  }
  return parseExactly(text, spelling);
}
