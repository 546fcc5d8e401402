import type { Middleware } from "./call.js";
import type { CallState } from "./call-state.js";
import type { Sources } from "./sources.js";

/**
 * Runs the middleware from `index` on around `last`. One that returns nothing leaves the result as it is,
 * even if it caught an error or forgot to wait; one that returns a value answers with that value.
 */
export async function runMiddleware(
  all: readonly Middleware[],
  call: CallState,
  last: () => Promise<unknown>,
  sources: Sources | undefined,
  index = 0,
): Promise<unknown> {
  const { life } = call;
  life.throwUnlessRunning();
  const middleware = all[index];
  if (!middleware) return last();
  let inner: Promise<unknown> | undefined;
  let running: Promise<void> | undefined;
  let isOver = false;
  const next = () => {
    if (inner) throw new Error("A middleware called next() twice");
    if (isOver) return Promise.reject(new Error("A middleware called next() after it had finished"));
    inner = runMiddleware(all, call, last, sources, index + 1);
    const settle = (failed: boolean) => {
      running = undefined;
      if (failed) life.doom();
    };
    running = inner.then(
      () => settle(false),
      () => settle(true),
    );
    return inner;
  };
  let answer: unknown;
  try {
    answer = await middleware(call, next);
  } catch (error) {
    if (inner && running) {
      life.waitFor(inner);
      life.interrupt();
    }
    throw error;
  } finally {
    isOver = true;
  }
  if (sources && answer !== undefined) answer = await sources.add(answer, "middleware");
  // Providers must not be disposed under a method that is still running.
  if (running) await running;
  if (answer !== undefined) return answer;
  if (!inner) throw new Error("A middleware neither called next(), returned a result nor threw");
  return inner;
}
