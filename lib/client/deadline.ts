import { CallError } from "../wire/call-error.js";

/** Timers overflow past this, and fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Ends one call when its time is up or its caller aborts, whatever the call is waiting for. */
export class Deadline {
  private readonly aborter = new AbortController();
  private readonly timer: ReturnType<typeof setTimeout> | undefined;
  private interrupt: ((error: CallError) => void) | undefined;
  private readonly onAbort = () =>
    this.stop(new CallError("aborted", `${this.title} was aborted`, { cause: this.outer?.reason }));
  /** Why the call was stopped, if it was. */
  error: CallError | undefined;

  constructor(
    private readonly title: string,
    timeout = 30_000,
    private readonly outer?: AbortSignal,
  ) {
    if (timeout && timeout <= LONGEST_TIMER) {
      this.timer = setTimeout(
        () => this.stop(new CallError("timeout", `${title} took longer than ${timeout} ms`)),
        timeout,
      );
    }
    if (outer?.aborted) this.onAbort();
    else outer?.addEventListener("abort", this.onAbort);
  }

  /** For axios. */
  get signal(): AbortSignal {
    return this.aborter.signal;
  }

  stop(error = new CallError("aborted", `${this.title} was closed`)): void {
    this.error ??= error;
    this.interrupt?.(this.error);
    this.aborter.abort();
  }

  /** Waits for one step, unless the call is stopped first. A call takes one step at a time. */
  wait<T>(step: () => T | PromiseLike<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.error) throw this.error;
      this.interrupt = reject;
      Promise.resolve(step()).then(resolve, reject);
    });
  }

  stopClock(): void {
    clearTimeout(this.timer);
  }

  release(): void {
    this.stopClock();
    this.outer?.removeEventListener("abort", this.onAbort);
  }
}
