import { ApiError } from "../contract/api-error.js";
import type { CallState } from "./call-state.js";
import { type Failure, failureOfApiError } from "./failure.js";
import { atMost, GRACE_MS } from "./waiting.js";

/** `createApi({ timeout })`, for one call. */
export class Deadline {
  private readonly passed: Promise<ApiError>;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(title: string, milliseconds: number) {
    this.passed = new Promise((resolve) => {
      const pass = () => resolve(new ApiError("unavailable", `${title} took longer than ${milliseconds} ms`));
      this.timer = setTimeout(pass, milliseconds);
    });
  }

  /** Gives what the work gives, or else tells it to stop and rejects. */
  limit(work: Promise<unknown>, call: CallState): Promise<unknown> {
    return new Promise((resolve, reject) => {
      let isRunning = true;
      void work.then(resolve, reject).finally(() => (isRunning = false));
      void this.passed.then((error) => {
        if (!isRunning) return;
        reject(error);
        call.interrupt(work, error);
      });
    });
  }

  /**
   * A commit cannot be taken back, so one that is under way gets a while longer. After that the caller is answered,
   * and the disposers that remain are told that the call failed.
   */
  limitEnding(ending: Promise<Failure | undefined>, call: CallState): Promise<Failure | undefined> {
    const overdue = this.passed.then(async (error) => {
      const ended = await atMost(
        2 * GRACE_MS,
        ending.then((failure) => ({ failure })),
      );
      if (ended) return ended.failure;
      call.interrupt(undefined, error);
      return failureOfApiError(error);
    });
    return Promise.race([ending, overdue]);
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
