/** Leaves room for other headers, even where every character is escaped. */
const LONGEST_CURSOR = 512;

export const isCursor = (value: unknown): value is string =>
  typeof value === "string" && value.length > 0 && value.length <= LONGEST_CURSOR && !/\p{Surrogate}/u.test(value);

/** Where a stream has come to, and how much of that its reader has been told. */
export class Cursor {
  private told: string | undefined;
  /** Set while the item that it stands for is still on its way to the reader. It must not get there first. */
  isAhead = false;
  /** Set while a subscription moves it. */
  isTaken = false;
  /** Set where middleware passes the items on. It may be holding one, which only a subscription can tell. */
  isRelayed = false;
  /** Has a stream that is waiting for an item send a comment now. */
  announce: (() => void) | undefined;

  constructor(private current?: string) {
    this.told = current;
  }

  get value(): string | undefined {
    return this.current;
  }

  set value(value: string | undefined) {
    if (value !== undefined && !isCursor(value))
      throw new TypeError(`call.cursor must be a text of 1 to ${LONGEST_CURSOR} characters`);
    this.current = value;
  }

  /** What to send with an item or a comment, if it is news. An empty text says that there is no cursor any more. */
  takeNews(withItem: boolean): string | undefined {
    const mayBeAhead = this.isTaken ? this.isAhead : this.isRelayed;
    if (this.current === this.told || (mayBeAhead && !withItem)) return undefined;
    this.told = this.current;
    return this.current ?? "";
  }
}
