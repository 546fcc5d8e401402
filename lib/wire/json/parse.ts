import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  endOfString,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from "../../schema/json-syntax.js";
import { type Instance, NumberText, setOwn } from "../../schema/kinds.js";
import { mayNeedText, needsText } from "./numbers.js";

/** The text is no JSON, or is nested too deeply. The message never quotes it. */
export class JsonError extends Error {}

// Fable.Remoting's browser client writes the infinities bare.
const WORDS = [true, false, null, ...["NaN", "Infinity", "-Infinity"].map((text) => new NumberText(text))];
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const SHORT_NUMBER = 5;
// eslint-disable-next-line no-control-regex -- JSON forbids them in a string
const ESCAPE_OR_CONTROL = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})?|[\0-\x1f]/g;

/** Slower than the engine's parser. It keeps the text of inexact numbers, and says what is wrong and where without quoting it. */
class ExactParser {
  private at = 0;
  /** Only short numbers come by the million, and there are few of those. */
  private readonly shortNumbers = new Map<string, NumberText | number>();

  constructor(
    private readonly text: string,
    private readonly spelling: boolean,
  ) {}

  parse(): unknown {
    const value = this.value();
    if (!Number.isNaN(this.peek())) this.fail("more text after the value");
    return value;
  }

  private fail(problem: string): never {
    const { text, at } = this;
    let cause = problem;
    if (at >= text.length) cause = "it ends too early";
    if (text[at] === "'" || text[at] === "“")
      cause = 'JSON needs straight double quotes ("), not single or curly quotes';
    let line = 1;
    let lineStart = 0;
    for (let next; (next = text.indexOf("\n", lineStart)) >= 0 && next < at; line++) lineStart = next + 1;
    throw new JsonError(`${cause} at position ${at} (line ${line}, column ${at - lineStart + 1})`);
  }

  /** The next character that is no white space. */
  private peek(): number {
    let code = this.text.charCodeAt(this.at);
    while (code === 32 || code === 10 || code === 13 || code === 9) code = this.text.charCodeAt(++this.at);
    return code;
  }

  private value(): unknown {
    const first = this.peek();
    if (first === QUOTE) return this.string();
    if (first === OPEN_ARRAY) return this.array();
    return first === OPEN_OBJECT ? this.object() : this.word();
  }

  private word(): unknown {
    const { text, at } = this;
    NUMBER.lastIndex = at;
    if (NUMBER.test(text)) return this.number(text.slice(at, (this.at = NUMBER.lastIndex)));
    const word = WORDS.find((word) => text.startsWith(String(word), at));
    if (word === undefined) this.fail("expected a value");
    this.at += String(word).length;
    return word;
  }

  private number(text: string): NumberText | number {
    const isShort = text.length <= SHORT_NUMBER;
    const known = isShort ? this.shortNumbers.get(text) : undefined;
    if (known !== undefined) return known;
    const number = needsText(text, this.spelling) ? new NumberText(text) : Number(text);
    if (isShort) this.shortNumbers.set(text, number);
    return number;
  }

  private string(): string {
    const start = this.at;
    const quoted = this.text.slice(start, (this.at = endOfString(this.text, start) + 1));
    try {
      return JSON.parse(quoted) as string;
    } catch {
      this.at = this.text.length;
      for (const { 0: found, index } of quoted.matchAll(ESCAPE_OR_CONTROL)) {
        if (found.length > 1) continue;
        this.at = start + index;
        this.fail(found === "\\" ? "a bad escape" : "an unescaped line break or control character");
      }
      return this.fail("an open string");
    }
  }

  /** Moves past an opening bracket, and says whether an item follows. */
  private opens(close: number): boolean {
    this.at++;
    const isEmpty = this.peek() === close;
    if (isEmpty) this.at++;
    return !isEmpty;
  }

  /** Moves past what follows an item, and says whether another comes. */
  private continues(close: number): boolean {
    const next = this.peek();
    if (next !== close && next !== COMMA) this.fail(`expected a comma or ${String.fromCharCode(close)}`);
    this.at++;
    if (next === COMMA && this.peek() === close) this.fail("a trailing comma");
    return next === COMMA;
  }

  private array(): unknown[] {
    const array: unknown[] = [];
    for (let more = this.opens(CLOSE_ARRAY); more; more = this.continues(CLOSE_ARRAY)) array.push(this.value());
    // A grown array holds spare room, which a million short ones cannot afford.
    return array.slice();
  }

  private object(): Instance {
    const object: Instance = {};
    for (let more = this.opens(CLOSE_OBJECT); more; more = this.continues(CLOSE_OBJECT)) {
      if (this.peek() !== QUOTE) this.fail("expected a name in double quotes");
      const key = this.string();
      if (this.peek() !== COLON) this.fail("expected a colon");
      this.at++;
      setOwn(object, key, this.value());
    }
    return object;
  }
}

/**
 * A number that a double would misreport comes back as a `NumberText`; with `spelling`, so does one that it would
 * only respell, such as the decimal `12.50`.
 */
export function parseJson(text: string, spelling: boolean): unknown {
  if (!mayNeedText(text, spelling)) {
    try {
      return JSON.parse(text);
    } catch {
      // The exact parser reads bare infinities, or explains the fault.
    }
  }
  return new ExactParser(text, spelling).parse();
}
