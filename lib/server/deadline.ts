import { ApiError } from "../contract/api-error.js";
import type { Life } from "./life.js";
import { atMost, GRACE_MS } from "./waiting.js";

/** Gives what the work gives. If `reason` comes first, it tells the work to stop and rejects. */
export function interruptWhen(reason: Promise<ApiError>, work: Promise<unknown>, life: Life): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let isRunning = true;
    void work.then(resolve, reject).finally(() => (isRunning = false));
    void reason.then((error) => {
      if (!isRunning) return;
      reject(error);
      life.waitFor(work);
      life.interrupt(error);
    });
  });
}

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

  limit(work: Promise<unknown>, life: Life): Promise<unknown> {
    return interruptWhen(this.passed, work, life);
  }

  /** A commit cannot be taken back, so disposal gets a while longer. After that this gives the error to answer with. */
  limitDisposal<T>(disposal: Promise<T>): Promise<T | ApiError> {
    const overdue = this.passed.then(async (error) => (await atMost(2 * GRACE_MS, disposal)) ?? error);
    return Promise.race([disposal, overdue]);
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
