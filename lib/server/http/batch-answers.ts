import { nextTurn } from "../../schema/turns.js";
import type { AnswerHead } from "../../wire/batch.js";
import { END_EVENT, itemEvent, KEEP_ALIVE } from "../../wire/events.js";
import { atMost } from "../waiting.js";
import { KEEP_ALIVE_MS } from "./event-stream.js";
import type { HostResponse, StreamedBody } from "./host.js";

/** The answers of a batch's calls, each sent when it is ready. */
export class BatchAnswers implements StreamedBody {
  readerLeft = false;
  private ready = "";
  private isOver = false;
  private wake: (() => void) | undefined;
  private readonly leaveListeners: (() => void)[] = [];

  constructor(private unanswered: number) {}

  add(id: number, response: HostResponse): void {
    const headers: Record<string, string> = {};
    for (const name in response.headers) {
      // An answer in a batch is always JSON, and is never cached.
      if (name !== "content-type" && name !== "cache-control")
        headers[name] = [response.headers[name]].flat().join(", ");
    }
    const head: AnswerHead = { id, status: response.status, headers };
    this.ready += `data: ${JSON.stringify(head)}\n${itemEvent((response.body as string | undefined) ?? "")}`;
    if (--this.unanswered === 0) this.ready += END_EVENT;
    this.wake?.();
  }

  /** The whole body, if every call ends within a turn of the event loop, or if the host would wait for all anyway. */
  async ifQuick(mustWait: boolean): Promise<string | undefined> {
    await new Promise<void>((resolve) => {
      this.wake = () => this.unanswered || resolve();
      if (!mustWait) void nextTurn().then(resolve);
    });
    return this.unanswered ? undefined : this.ready;
  }

  async next(): Promise<string | undefined> {
    if (this.isOver) return undefined;
    if (!this.ready) await atMost(KEEP_ALIVE_MS, new Promise<void>((resolve) => (this.wake = resolve)));
    const events = this.ready || KEEP_ALIVE;
    this.ready = "";
    this.isOver ||= !this.unanswered;
    return events;
  }

  onLeave(listener: () => void): void {
    if (this.readerLeft) listener();
    else this.leaveListeners.push(listener);
  }

  cancel(): Promise<void> {
    this.readerLeft = this.isOver = true;
    for (const listener of this.leaveListeners.splice(0)) listener();
    return Promise.resolve();
  }

  /** Running calls finish, so a server that closes leaves a batch alone. */
  close(): Promise<void> {
    return Promise.resolve();
  }

  onClose(): void {
    // See `close`.
  }
}
