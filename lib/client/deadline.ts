import { delayOf } from "../contract/settings.js";
import { CallError, type CallErrorCode } from "../wire/call-error.js";
import type { Stop } from "../wire/transport.js";

/** Ends one call when its time is up or its caller aborts, whatever the call is waiting for. */
export class Deadline implements Stop {
  reason: CallError | undefined;
  note = "";
  private listeners: (() => void)[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly title: string,
    timeout: number,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.startClock(timeout);
    if (signal?.aborted) this.abort();
    else signal?.addEventListener("abort", this.abort);
  }

  readonly abort = (): void => this.stop("aborted", "was aborted", this.signal?.reason);

  private stop(code: CallErrorCode, what: string, cause?: unknown): void {
    if (this.reason) return;
    this.reason = new CallError(code, `${this.title} ${what}${this.note}`, { cause });
    for (const listener of this.listeners) listener();
  }

  onStop(listener: () => void): () => void {
    if (this.reason) listener();
    else this.listeners.push(listener);
    return () => (this.listeners = this.listeners.filter((other) => other !== listener));
  }

  /** Waits for one step, unless the call is stopped first. */
  wait<T>(step: () => T | PromiseLike<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.reason) throw this.reason;
      const running = Promise.resolve(step());
      // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- it is set by then
      const forget = this.onStop(() => reject(this.reason));
      void running.then(resolve, reject).then(forget);
    });
  }

  startClock(timeout: number): void {
    const delay = delayOf(timeout);
    if (delay) this.failAfter(delay, "timeout", `took longer than ${timeout} ms`);
  }

  /** Sets the clock, in place of any earlier setting. */
  failAfter(milliseconds: number, code: CallErrorCode, what: string): void {
    this.stopClock();
    this.timer = setTimeout(() => this.stop(code, what), milliseconds);
  }

  stopClock(): void {
    clearTimeout(this.timer);
  }

  release(): void {
    this.stopClock();
    this.signal?.removeEventListener("abort", this.abort);
  }

  /** Also stops whatever is still under way. */
  end(): void {
    this.release();
    this.abort();
  }
}
