/** Runs a job in an async context that was captured earlier. */
export type InContext = <T>(job: () => T | PromiseLike<T>) => Promise<T>;

/**
 * Captures what AsyncLocalStorage and its like hold now. A promise's callback runs in the context in which it was
 * registered, on every runtime, so this needs no import and costs nothing where no context is in use.
 */
export function captureContext(): InContext {
  const jobs: (() => void)[] = [];
  let wake: () => void;
  const listen = () => void new Promise<void>((resolve) => (wake = resolve)).then(runJobs);
  function runJobs(): void {
    listen();
    for (const job of jobs.splice(0)) job();
  }
  listen();
  return (job) =>
    new Promise((resolve, reject) => {
      jobs.push(() => {
        try {
          resolve(job());
        } catch (error) {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- whatever the job threw
          reject(error);
        }
      });
      wake();
    });
}
