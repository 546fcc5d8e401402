import { nextTurn } from "../../schema/turns.js";
import { CLOSE, type Payload, type ServerHead } from "../../wire/frames.js";
import { Share } from "../memory/budget.js";
import type { Traffic } from "../traffic.js";
import type { Line } from "./line.js";
import { type CallFrame, frameWith, PIECE_BYTES, WaitingFrames } from "./waiting-frames.js";

/** Most hosts tell nobody when their queue has shrunk. They are asked less often the longer it stands still. */
const LOOK_AGAIN_MS = { least: 1, most: 100 };
const LEAST_COUNTED = 64 * 1024;

/** So much of large payloads lies in the host's queue, ahead of the next small frame. */
const AHEAD_BYTES = 256 * 1024;

/** Past this in the host's queue, small frames wait too. Bun drops what it is given past 16 MiB. */
const MOST_IN_HOST = 8 * 2 ** 20;

/** After so much, the connection's other frames get a chance to be read. */
const TURN_BYTES = 2 ** 20;

/** Of frames that cannot wait, such as pongs, so much may be added to a queue that is over its limit. */
const MOST_EXTRA_BYTES = 2 ** 20;

/** What an outbox tells its connection. */
interface Owner {
  breakOff(reason: string): void;
  close(code: number, reason: string): void;
}

/** Sends one connection's frames as fast as its reader takes them, and counts what is unsent towards the budget. */
export class Outbox {
  readonly share: Share;
  readonly waiting = new WaitingFrames();
  /** Grows as the reader takes what waited. */
  taken = 0;
  sent = 0;
  private inHost = 0;
  /** What has gone straight to the host since the last frame that waited. It must not hold the next one back. */
  private overtakingBytes = 0;
  private extraBytes = 0;
  private isReleased = false;
  private isFeeding = false;
  private whenEmpty: (() => void) | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private pause = LOOK_AGAIN_MS.most;

  constructor(
    private readonly line: Line,
    private readonly traffic: Traffic,
    private readonly mostBytes: number,
    private readonly owner: Owner,
  ) {
    this.share = new Share(traffic.budget);
    line.onProgress?.(() => this.feed());
  }

  /** A reader that stands still is then given up. */
  get isOverLimit(): boolean {
    return this.inHost + this.waiting.bytes > this.mostBytes;
  }

  describeLimit(): string {
    return `more than ${this.mostBytes} bytes were not read (limits.queuedBytes)`;
  }

  /** Asks the host, and gives the bytes that are unsent. */
  look(): number {
    const inHost = this.isReleased ? 0 : this.line.queued();
    const unsent = inHost + this.waiting.bytes;
    if (!unsent && !this.inHost && !this.share.size) return 0;
    this.taken += Math.max(this.inHost - inHost, 0);
    this.inHost = inHost;
    // A little is not worth a timer, and without one it would stay counted.
    const isCounted = unsent > LEAST_COUNTED;
    this.share.holdAnswer(isCounted ? unsent : 0);
    if (isCounted || !this.waiting.isEmpty) this.timer ??= setTimeout(() => this.lookAgain(), this.pause);
    if (this.isOverLimit) this.traffic.stalls.look();
    return unsent;
  }

  private lookAgain(): void {
    this.timer = undefined;
    this.pause = Math.min(2 * this.pause, LOOK_AGAIN_MS.most);
    this.feed();
    this.look();
  }

  /** For a frame of a call, which keeps its place until its last frame has been sent. That bounds what can wait. */
  send(frame: CallFrame): void {
    if (this.isReleased) return frame.onSent?.();
    this.look();
    const isSmall = frame.payload.length <= PIECE_BYTES;
    if (isSmall && this.inHost <= Math.min(this.mostBytes, MOST_IN_HOST) && !this.waiting.has(frame.head.id)) {
      this.overtakingBytes += this.hand(frame.head, frame.payload);
      return frame.onSent?.();
    }
    this.waiting.add(frame);
    this.feed();
  }

  /** For a frame that holds no place. */
  sendAtOnce(head: ServerHead, payload: Payload = ""): void {
    this.look();
    if (this.inHost <= this.mostBytes) this.extraBytes = 0;
    if (this.extraBytes > MOST_EXTRA_BYTES) return this.owner.breakOff(this.describeLimit());
    const bytes = this.hand(head, payload);
    this.extraBytes += bytes;
    this.overtakingBytes += bytes;
  }

  /** Runs a step as soon as the host has been given everything, or nothing more will be. */
  afterAll(step: () => void): void {
    if (this.waiting.isEmpty) step();
    else this.whenEmpty = step;
  }

  private feed(): void {
    if (this.isFeeding || this.waiting.isEmpty) return;
    this.isFeeding = true;
    const limit = this.sent + TURN_BYTES;
    this.look();
    while (this.canFeed() && this.sent < limit) {
      const { head, payload, onSent } = this.waiting.take();
      this.overtakingBytes = 0;
      this.hand(head, payload);
      this.lookSoon();
      onSent?.();
    }
    this.isFeeding = false;
    if (this.sent >= limit) void nextTurn().then(() => this.feed());
    this.tellIfEmpty();
  }

  private canFeed(): boolean {
    return !this.waiting.isEmpty && this.inHost <= AHEAD_BYTES + Math.min(this.overtakingBytes, MOST_IN_HOST);
  }

  private lookSoon(): void {
    if (this.line.onProgress || this.pause === LOOK_AGAIN_MS.least) return;
    this.pause = LOOK_AGAIN_MS.least;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.look();
  }

  /** Gives the frame's size. */
  private hand(head: ServerHead, payload: Payload): number {
    const frame = frameWith(head, payload);
    try {
      this.line.send(frame);
    } catch {
      this.waiting.clear();
      this.owner.close(CLOSE.overLimit, "a frame could not be sent");
    }
    this.sent += frame.length;
    this.inHost += frame.length;
    this.look();
    return frame.length;
  }

  private tellIfEmpty(): void {
    const step = this.waiting.isEmpty ? this.whenEmpty : undefined;
    if (step) this.whenEmpty = undefined;
    step?.();
  }

  /** Drops what waits. */
  discard(): void {
    this.waiting.clear();
    this.tellIfEmpty();
  }

  release(): void {
    this.isReleased = true;
    this.whenEmpty = undefined;
    this.waiting.clear();
    clearTimeout(this.timer);
    this.share.release();
  }
}
