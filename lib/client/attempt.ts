/**
 * Turns a call's failure into a value. The error is a `CallError`, or one that the method declares.
 *
 * ```ts
 * const outcome = await attempt(students.all());
 * if (outcome.ok) show(outcome.value);
 * ```
 */
export function attempt<T>(call: PromiseLike<T>): Promise<{ ok: true; value: T } | { ok: false; error: unknown }> {
  return Promise.resolve(call).then(
    (value) => ({ ok: true, value }),
    (error: unknown) => ({ ok: false, error }),
  );
}
