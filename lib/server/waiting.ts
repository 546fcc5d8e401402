/** How long work that was told to stop gets to do so. Work that ignores `call.signal` may never stop. */
export const GRACE_MS = 1000;

/** How long a shutdown waits for what outlives a call: a late commit, a provider that is still being made, the store. */
export const LEFTOVERS_MS = 10_000;

/** The promise's value, or undefined after `milliseconds`. */
export function atMost<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), milliseconds);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
