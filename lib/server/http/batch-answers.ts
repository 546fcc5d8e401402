import { nextTurn } from "../../schema/turns.js";
import type { AnswerHead } from "../../wire/batch.js";
import { END_EVENT, itemEvent, KEEP_ALIVE } from "../../wire/events.js";
import { Leaving } from "../leaving.js";
import { type Share, sizeOfAnswer } from "../memory/budget.js";
import { atMost } from "../waiting.js";
import { KEEP_ALIVE_MS } from "./event-stream.js";
import type { HostResponse, StreamedBody } from "./host.js";

/** The answers of a batch's calls, each sent when it is ready. */
export class BatchAnswers implements StreamedBody {
  readonly kind = "stream";
  readonly reader = new Leaving();
  private ready = "";
  private isOver = false;
  private wake: (() => void) | undefined;

  /** `share` counts the answers that the host has not taken yet. */
  constructor(
    private unanswered: number,
    readonly share: Share | undefined,
  ) {}

  add(id: number, response: HostResponse): void {
    if (this.reader.hasLeft) return this.countAnswer();
    const headers: Record<string, string> = {};
    for (const name in response.headers) {
      // An answer in a batch is always JSON, and is never cached.
      if (name !== "content-type" && name !== "cache-control")
        headers[name] = [response.headers[name]].flat().join(", ");
    }
    const head: AnswerHead = { id, status: response.status, headers };
    const body = (response.body as string | undefined) ?? "";
    this.ready += `data: ${JSON.stringify(head)}\n${itemEvent(body)}`;
    if (this.unanswered === 1) this.ready += END_EVENT;
    this.share?.holdAnswer(this.share.size + (response.bodyBytes ?? sizeOfAnswer(body)));
    this.countAnswer();
  }

  private countAnswer(): void {
    this.unanswered--;
    this.wake?.();
  }

  private takeReady(): string {
    const { ready } = this;
    this.ready = "";
    this.share?.release();
    return ready;
  }

  /** The whole body, if every call ends within a turn of the event loop, or if the host would wait for all anyway. */
  async ifQuick(mustWait: boolean): Promise<string | undefined> {
    await new Promise<void>((resolve) => {
      this.wake = () => this.unanswered || resolve();
      if (!mustWait) void nextTurn().then(resolve);
    });
    return this.unanswered ? undefined : this.takeReady();
  }

  async next(): Promise<string | undefined> {
    if (this.isOver) return undefined;
    if (!this.ready) await atMost(KEEP_ALIVE_MS, new Promise<void>((resolve) => (this.wake = resolve)));
    const events = this.takeReady() || KEEP_ALIVE;
    this.isOver ||= !this.unanswered;
    return events;
  }

  cancel(): Promise<void> {
    this.isOver = true;
    this.takeReady();
    this.reader.leave();
    this.wake?.();
    return Promise.resolve();
  }

  /** Running calls finish, so a server that closes leaves a batch alone. */
  close(): Promise<void> {
    return Promise.resolve();
  }
}
