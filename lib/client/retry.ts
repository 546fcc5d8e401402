import { CallError } from "../wire/call-error.js";
import type { Stop } from "../wire/transport.js";

const FIRST_DELAY = 200;
const LONGEST_DELAY = 5000;

const STEADY_MS = 1000;

/** Tells a stream that had recovered from one that fails again at once. */
export class Steadiness {
  hasItems = false;
  private openedAt = Infinity;

  open(): void {
    this.openedAt = Math.min(this.openedAt, performance.now());
  }

  get age(): number {
    return performance.now() - this.openedAt;
  }

  /** A quiet stream has recovered once it has stood for a while. */
  get wasSteady(): boolean {
    return this.hasItems || this.age >= STEADY_MS;
  }
}

/** Why a call is sent again: a failure that may pass, a token that was refused, or one that expired in mid-stream. */
export interface Setback {
  kind: "passing" | "refused" | "expired";
  retryAfter?: string | undefined;
}

/** Marks a failure that every retry would get too: a `once` method's record, or that of a port which has closed. */
export const FINAL = Symbol.for("class-remoting.final");

export const isTransient = (status: number) => status === 429 || (status >= 502 && status <= 504);

/** Whether the same call may well succeed later. */
export const isPassing = (error: unknown) =>
  error instanceof CallError &&
  ["network", "timeout", "unavailable", "rate_limited"].includes(error.code) &&
  !(FINAL in error);

export const jitteredDelay = (failures: number) =>
  Math.min(FIRST_DELAY * 2 ** (failures - 1), LONGEST_DELAY) * (0.5 + Math.random() / 2);

/** Waits before the next attempt: a random share of a doubling delay, or what Retry-After asks, up to a cap. */
export function backOff(failures: number, retryAfter: string | undefined, stop: Stop): Promise<void> {
  const asked = /^\d+$/.test(retryAfter ?? "") ? Number(retryAfter) * 1000 : Date.parse(retryAfter ?? "") - Date.now();
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, asked >= 0 ? Math.min(asked, LONGEST_DELAY) : jitteredDelay(failures));
    stop.onStop(() => clearTimeout(timer));
  });
}
