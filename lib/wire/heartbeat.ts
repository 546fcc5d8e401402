import { delayOf } from "../contract/settings.js";
import { inBackground } from "../schema/turns.js";

export const DEFAULT_HEARTBEAT_MS = 15_000;

/** The reason for which either end cuts off a silent one. */
export const SILENCE = "no heartbeat came";

export function verifyHeartbeat(milliseconds: number): void {
  if (!(milliseconds >= 0)) throw new TypeError("heartbeat must be a number of milliseconds, or 0 for none");
}

/**
 * Pings after one quiet beat, and gives up after three. It counts beats and not time, so an end that was frozen itself
 * does not blame the other.
 */
export class Heartbeat {
  private quietBeats = 0;
  private readonly timer: ReturnType<typeof setInterval> | undefined;

  constructor(milliseconds: number, ping: () => void, giveUp: () => void) {
    if (!delayOf(milliseconds)) return;
    this.timer = inBackground(milliseconds, () => {
      if (++this.quietBeats > 3) giveUp();
      else if (this.quietBeats > 1) ping();
    });
  }

  hear(): void {
    this.quietBeats = 0;
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
