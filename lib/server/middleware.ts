import type { Call } from "./call.js";
import type { Middleware } from "./options.js";

/**
 * Runs the middleware from `index` on around `last`. One that returns nothing leaves the result as it is,
 * even if it caught an error or forgot to wait; one that returns a value answers with that value.
 */
export async function runMiddleware<C extends Call>(
  all: readonly Middleware[],
  call: C,
  last: (call: C) => Promise<unknown>,
  index = 0,
): Promise<unknown> {
  const middleware = all[index];
  if (!middleware) return last(call);
  let inner: Promise<unknown> | undefined;
  let settled: Promise<unknown> | undefined;
  const next = () => {
    if (inner) throw new Error("A middleware called next() twice");
    inner = runMiddleware(all, call, last, index + 1);
    settled = inner.catch(() => undefined);
    return inner;
  };
  let answer: unknown;
  try {
    answer = await middleware(call, next);
  } finally {
    // Providers must not be disposed under a method that is still running.
    await settled;
  }
  if (answer !== undefined) return answer;
  if (!inner) throw new Error("A middleware neither called next(), returned a result nor threw");
  return inner;
}
