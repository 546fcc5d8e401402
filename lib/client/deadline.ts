import { createAborter } from "#extras";
import { CallError, type CallErrorCode } from "../wire/call-error.js";
import type { Settings } from "./options.js";

/** Timers overflow past this, and fire at once. */
const LONGEST_TIMER = 2 ** 31 - 1;

export type Deadline = ReturnType<typeof startDeadline>;

/** Ends one call when its time is up or its caller aborts, whatever the call is waiting for. */
export function startDeadline(title: string, settings: Settings) {
  const { timeout = 30_000, signal: outer } = settings;
  const aborter = createAborter(settings);
  /** Its reason is the error that the call ends with. */
  const { signal } = aborter;
  let interrupt: ((error: unknown) => void) | undefined;

  function stop(code: CallErrorCode, what: string, cause?: unknown): void {
    aborter.abort(new CallError(code, `${title} ${what}`, { cause }));
    interrupt?.(signal.reason);
  }
  const abort = () => stop("aborted", "was aborted", outer?.reason);
  const timer =
    timeout && timeout <= LONGEST_TIMER
      ? setTimeout(stop, timeout, "timeout", `took longer than ${timeout} ms`)
      : undefined;
  if (outer?.aborted) abort();
  else outer?.addEventListener("abort", abort);

  return {
    signal,
    abort,
    /** Waits for one step, unless the call is stopped first. A call takes one step at a time. */
    wait: <T>(step: () => T | PromiseLike<T>) =>
      new Promise<T>((resolve, reject) => {
        signal.throwIfAborted();
        interrupt = reject;
        Promise.resolve(step()).then(resolve, reject);
      }),
    stopClock: () => clearTimeout(timer),
    release() {
      clearTimeout(timer);
      outer?.removeEventListener("abort", abort);
    },
  };
}
