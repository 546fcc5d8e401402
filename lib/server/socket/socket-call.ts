import { byteLength } from "../../wire/bytes.js";
import { FrameError, WINDOW_BYTES } from "../../wire/frames.js";
import type { EventStream } from "../http/event-stream.js";
import { type HostResponse, isStreamed, joinedHeaders, type StreamedBody } from "../http/host.js";
import { Leaving } from "../leaving.js";
import { CLIENT_LEFT } from "../log.js";
import type { CallFrame } from "./waiting-frames.js";

/** One call on a socket, from its frame to the one frame that ends it: `answer`, or for a stream `end`. */
export class SocketCall {
  readonly caller = new Leaving();
  /** The bytes of the stream that the reader has not yet given back as credit. */
  private unread = 0;
  private wake: (() => void) | undefined;
  private stream: StreamedBody | undefined;
  private mayStream = true;

  constructor(
    private readonly id: number,
    private readonly send: (frame: CallFrame) => void,
  ) {}

  leave(): void {
    this.caller.leave();
    this.wake?.();
  }

  /** Ends its stream with `unavailable`, now or as soon as it has one. */
  endStream(): void {
    this.mayStream = false;
    void this.stream?.close();
  }

  credit(bytes: number): void {
    if (bytes > this.unread) throw new FrameError("a credit is for more than was sent");
    this.unread -= bytes;
    this.wake?.();
  }

  /** Gives the frame that ends the call. */
  async respond({ status, headers, body = "" }: HostResponse): Promise<CallFrame> {
    const { id } = this;
    const head = { id, status, headers: joinedHeaders(headers) };
    if (!isStreamed(body)) {
      if (this.caller.hasLeft) return { head: { type: "answer", id, status: CLIENT_LEFT, headers: {} }, payload: "" };
      return { head: { type: "answer", ...head }, payload: body };
    }
    this.stream = body;
    if (!this.mayStream) this.endStream();
    this.send({ head: { type: "open", ...head }, payload: "" });
    return { head: { type: "end", id }, payload: await this.pump(body as EventStream) };
  }

  private get hasCredit(): boolean {
    return this.unread < WINDOW_BYTES;
  }

  /** Sends chunks while there is credit. Gives what is left of a stream that has ended, which needs none. */
  private async pump(body: EventStream): Promise<string> {
    body.onEnded = () => this.wake?.();
    let rest = "";
    for (;;) {
      while (!this.hasCredit && !this.caller.hasLeft && !body.isEnding)
        await new Promise<void>((resolve) => (this.wake = resolve));
      if (this.caller.hasLeft) return body.cancel().then(() => "");
      const chunk = await body.next();
      if (chunk === undefined) return rest;
      if (rest || !this.hasCredit) rest += chunk;
      else {
        this.unread += byteLength(chunk);
        this.send({ head: { type: "chunk", id: this.id }, payload: chunk });
      }
    }
  }
}
