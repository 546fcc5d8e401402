import { byteLength } from "../../wire/bytes.js";
import { cursorLine, END_EVENT, errorEvent, itemEvent, KEEP_ALIVE } from "../../wire/events.js";
import { EVENTS_TYPE } from "../../wire/protocol.js";
import type { ResultStream, StreamStep } from "../stream.js";
import { atMost } from "../waiting.js";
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
  private opened = false;
  private over = false;
  private pending: Promise<void> | undefined;
  private arrived: StreamStep | undefined;
  private wake: (() => void) | undefined;

  constructor(private readonly stream: ResultStream) {
    if (stream.cursor) stream.cursor.announce = () => this.wake?.();
  }

  private cursorNews(withItem: boolean): string {
    const news = this.stream.cursor?.takeNews(withItem);
    return news === undefined ? "" : cursorLine(news);
  }

  async next(): Promise<string | undefined> {
    if (this.over) return undefined;
    if (!this.opened) {
      // Something to send at once, so that the headers leave before the first item exists.
      this.opened = true;
      return KEEP_ALIVE;
    }
    const step = await this.nextStep();
    if (step === undefined) return this.cursorNews(false) + KEEP_ALIVE;
    if (typeof step !== "string") {
      this.over = true;
      return step.failure ? errorEvent(step.failure.status, step.failure.body) : END_EVENT;
    }
    const event = this.cursorNews(true) + itemEvent(step);
    this.stream.sentBytes += byteLength(event);
    return event;
  }

  /** Undefined after a quiet while. A wait of hours must not pile callbacks on the one promise. */
  private async nextStep(): Promise<StreamStep | undefined> {
    this.pending ??= this.stream.next().then((step) => {
      this.arrived = step;
      this.wake?.();
    });
    if (this.arrived === undefined) await atMost(KEEP_ALIVE_MS, new Promise<void>((resolve) => (this.wake = resolve)));
    const step = this.arrived;
    if (step !== undefined) this.pending = this.arrived = undefined;
    return step;
  }

  cancel(): Promise<void> {
    this.over = true;
    return this.stream.cancel();
  }

  close(): Promise<void> {
    return this.stream.close();
  }

  onClose(listener: () => void): void {
    this.stream.onClose = listener;
  }
}
