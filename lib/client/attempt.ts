import type { Throws } from "../contract/signature.js";
import { isDeclared } from "./declared-errors.js";

type Failed<E> = [E] extends [never]
  ? { ok: false; declared?: boolean; error: unknown }
  : { ok: false; declared: true; error: E } | { ok: false; declared?: false; error: unknown };

/**
 * Turns a call's failure into a value. The error is one that the method declares, or else as a rule a `CallError`.
 *
 * ```ts
 * const outcome = await attempt(articles.get("slug"));
 * if (outcome.ok) show(outcome.value);
 * else if (outcome.declared) outcome.error; // NotFound
 * ```
 */
export function attempt<T, E = never>(call: PromiseLike<T> & Throws<E>): Promise<{ ok: true; value: T } | Failed<E>> {
  return Promise.resolve(call).then(
    (value) => ({ ok: true, value }),
    (error: unknown) => ({ ok: false, error, ...(isDeclared(error) && { declared: true }) }) as Failed<E>,
  );
}
