import { cursorLine, END_EVENT, errorEvent, itemEvent, KEEP_ALIVE } from "../../wire/events.js";
import { EVENTS_TYPE } from "../../wire/protocol.js";
import type { ResultStream, StreamStep } from "../stream.js";
import type { StreamedBody } from "./host.js";

/** Under the 10 s after which Bun drops a silent connection. */
export const KEEP_ALIVE_MS = 5000;

/** The last two keep compression middleware and nginx from holding events back. */
export const EVENT_HEADERS = {
  "content-type": EVENTS_TYPE,
  "cache-control": "no-store, no-transform",
  "x-accel-buffering": "no",
};

/** A result's stream as server-sent events. */
export class EventStream implements StreamedBody {
  readonly kind = "stream";
  /** Called when the call has ended, which a transport that waits for a slow reader must notice. */
  onEnded: (() => void) | undefined;
  private phase: "new" | "open" | "over" = "new";
  /** Whether a step has been asked for, and has not been sent. */
  private isAsking = false;
  /** A step that came while the host was not waiting for one. */
  private arrived: StreamStep | undefined;
  /** Answers the host, while it waits. */
  private send: ((events: string | undefined) => void) | undefined;
  /** One timer runs on over many items, since a timer for each is a cost that shows. */
  private timer: ReturnType<typeof setTimeout> | undefined;
  /** Whether nothing has been sent since that timer was set. */
  private wasQuiet = true;

  constructor(private readonly stream: ResultStream) {
    if (stream.cursor) stream.cursor.announce = () => this.comment();
    stream.onEnded = () => {
      clearTimeout(this.timer);
      this.onEnded?.();
    };
  }

  /** Whether no more is left than one item and the last event. */
  get isEnding(): boolean {
    return !this.stream.isOpen();
  }

  private cursorNews(withItem: boolean): string {
    const news = this.stream.cursor?.takeNews(withItem);
    return news === undefined ? "" : cursorLine(news);
  }

  next(): Promise<string | undefined> {
    if (this.phase === "over") return Promise.resolve(undefined);
    if (this.phase === "new") {
      // Something to send at once, so that the headers leave before the first item exists.
      this.phase = "open";
      return Promise.resolve(KEEP_ALIVE);
    }
    return new Promise((resolve) => {
      this.send = resolve;
      if (this.arrived) return this.take(this.arrived);
      this.wasQuiet = this.timer === undefined;
      this.timer ??= setTimeout(this.keepAlive, KEEP_ALIVE_MS);
      if (this.isAsking) return;
      this.isAsking = true;
      this.stream.ask(this.take);
    });
  }

  private readonly take = (step: StreamStep): void => {
    this.arrived = this.send ? undefined : step;
    if (this.arrived) return;
    this.isAsking = false;
    this.answer(this.eventOf(step));
  };

  private eventOf(step: StreamStep): string {
    if (step.kind === "end") {
      this.phase = "over";
      clearTimeout(this.timer);
      return step.failure ? errorEvent(step.failure.status, step.failure.body) : END_EVENT;
    }
    const event = this.cursorNews(true) + itemEvent(step.json);
    this.stream.count(event);
    return event;
  }

  /** On a busy stream the cursor may stand for an item that is about to come, so it waits for that. */
  private readonly keepAlive = (): void => {
    this.timer = undefined;
    if (this.wasQuiet) this.comment();
    else this.answer(KEEP_ALIVE);
  };

  private comment(): void {
    if (this.send) this.answer(this.cursorNews(false) + KEEP_ALIVE);
  }

  private answer(events: string): void {
    const { send } = this;
    this.send = undefined;
    send?.(events);
  }

  cancel(): Promise<void> {
    this.phase = "over";
    return this.stream.cancel();
  }

  close(): Promise<void> {
    return this.stream.close();
  }
}
