import type { Payload } from "../../wire/frames.js";
import { Share } from "../memory/budget.js";
import type { Traffic } from "../traffic.js";
import type { Line } from "./line.js";

/** Most hosts tell nobody when their queue has shrunk. */
const LOOK_AGAIN_MS = 100;
const LEAST_COUNTED = 64 * 1024;

/** Counts what one connection has sent, and its reader has not taken, towards the budget. */
export class Outbox {
  readonly share: Share;
  /** Grows as the reader takes what waited. */
  taken = 0;
  sent = 0;
  private queued = 0;
  private isReleased = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly line: Line,
    traffic: Traffic,
  ) {
    this.share = new Share(traffic.budget);
  }

  /** Asks the host. */
  look(): number {
    const queued = this.isReleased ? 0 : this.line.queued();
    if (queued === this.queued && !queued) return 0;
    this.taken += Math.max(this.queued - queued, 0);
    this.queued = queued;
    // A little is not worth a timer, and without one it would stay counted.
    const isCounted = queued > LEAST_COUNTED;
    this.share.holdAnswer(isCounted ? queued : 0);
    if (isCounted) this.timer ??= setTimeout(() => this.lookAgain(), LOOK_AGAIN_MS);
    return queued;
  }

  private lookAgain(): void {
    this.timer = undefined;
    this.look();
  }

  send(frame: Payload): void {
    this.line.send(frame);
    this.sent += frame.length;
    this.look();
  }

  release(): void {
    this.isReleased = true;
    clearTimeout(this.timer);
    this.share.release();
  }
}
