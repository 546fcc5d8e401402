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
export class JsonError extends SyntaxError {
  constructor(
    message: string,
    readonly at?: number,
  ) {
    super(message);
  }
}

export const BAD_STRING = "a string that cannot be read";

// Fable.Remoting's browser client writes the infinities bare.
const WORDS = [true, false, null, ...["NaN", "Infinity", "-Infinity"].map((text) => new NumberText(text))];
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const SHORT_NUMBER = 5;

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
    throw new JsonError(problem, this.at);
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
      throw new JsonError(BAD_STRING, start);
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

const QUOTE_OR_NUMBER = new RegExp(`"|${NUMBER.source}`, "g");

/** Most long numbers are doubles as JavaScript prints them, which the engine's parser reads back exactly. */
function hasInexactNumber(text: string, spelling: boolean): boolean {
  QUOTE_OR_NUMBER.lastIndex = 0;
  for (let found; (found = QUOTE_OR_NUMBER.exec(text));) {
    // A pattern for a whole string would overflow the stack on millions of escapes.
    if (found[0] === '"') QUOTE_OR_NUMBER.lastIndex = endOfString(text, found.index) + 1;
    else if (needsText(found[0], spelling)) return true;
  }
  return false;
}

/**
 * A number that a double would misreport comes back as a `NumberText`; with `spelling`, so does one that it would
 * only respell, such as the decimal `12.50`.
 */
export function parseJson(text: string, spelling: boolean): unknown {
  if (!mayNeedText(text, spelling) || !hasInexactNumber(text, spelling)) {
    try {
      return JSON.parse(text);
    } catch {
      // The exact parser reads bare infinities, or explains the fault.
    }
  }
  return new ExactParser(text, spelling).parse();
}
