import { Backlog, type Place } from "./backlog.js";

/** Leaves room for other headers, even where every character is escaped. */
const LONGEST_CURSOR = 512;

export const isCursor = (value: unknown): value is string =>
  typeof value === "string" && value.length > 0 && value.length <= LONGEST_CURSOR && !/\p{Surrogate}/u.test(value);

/** Where a stream has come to, and how much of that its reader has been told. */
export class Cursor {
  /** What the method has taken from a topic. */
  readonly ofMethod = new Backlog();
  /** What middleware has taken from the method. */
  readonly ofMiddleware = new Backlog();
  /** How far the method has come with the items that it has given middleware. */
  private relayed: Place | undefined;
  private told: string | undefined;
  /** What goes with the next item that is sent. */
  private due: string | undefined;
  /** Set while the item that it stands for is still on its way to the reader. It must not get there first. */
  isAhead = false;
  /** Set while a subscription moves it. */
  isTaken = false;
  /** Set where middleware passes the items on. It may be holding one, which only a subscription can tell. */
  isRelayed = false;
  /** Has a stream that is waiting for an item send a comment now. */
  announce: (() => void) | undefined;

  constructor(private current?: string) {
    this.told = this.due = current;
  }

  get value(): string | undefined {
    return this.current;
  }

  set value(value: string | undefined) {
    if (value !== undefined && !isCursor(value))
      throw new TypeError(`call.cursor must be a text of 1 to ${LONGEST_CURSOR} characters`);
    this.current = value;
  }

  private get now(): Place {
    return { cursor: this.current };
  }

  /** A subscription starts from now. A reader that is cut off before the first item must come back to here. */
  startAt(value: string): void {
    this.value = this.due = value;
    this.announce?.();
  }

  /** A subscription gives the method an item. */
  give(item: unknown): void {
    this.ofMethod.take(item, this.now);
  }

  /** The method gives middleware an item. */
  relay(item: unknown): void {
    const place = this.ofMethod.pass(item, this.now);
    this.relayed = place ?? this.relayed;
    this.ofMiddleware.take(item, place);
  }

  /** An item is about to be sent. */
  send(item: unknown): void {
    const { ofMethod, ofMiddleware, now } = this;
    const isRelaying = ofMiddleware.hasTaken || ofMiddleware.reads > 0;
    const place = isRelaying
      ? ofMiddleware.pass(item, ofMethod.mayHoldAny ? this.relayed : now)
      : ofMethod.pass(item, now);
    if (place) this.due = place.cursor;
  }

  /** What to send with an item or a comment, if it is news. An empty text says that there is no cursor any more. */
  takeNews(withItem: boolean): string | undefined {
    if (!withItem) {
      const mayBeAhead = this.isTaken ? this.isAhead : this.isRelayed;
      if (mayBeAhead || this.ofMethod.mayHoldAny || this.ofMiddleware.mayHoldAny) return undefined;
      this.due = this.current;
    }
    if (this.due === this.told) return undefined;
    this.told = this.due;
    return this.due ?? "";
  }
}
