// A query that was dehydrated while pending has a promise, which React streams. Once its value has arrived, React's promise
// calls back at once, and by that TanStack knows that it need not suspend.

function arrived(source: PromiseLike<unknown>): { value: unknown } | undefined {
  let found: { value: unknown } | undefined;
  source.then(
    (value) => (found = { value }),
    () => undefined,
  );
  return found;
}

/** Converts the value, and keeps that trait. */
export function mapPending(source: Promise<unknown>, convert: (value: unknown) => unknown): Promise<unknown> {
  const mapped = Promise.resolve(source).then(convert);
  mapped.catch(() => undefined);
  // In a state that was stored as JSON, an empty object is left of it.
  if (typeof source.then !== "function") return mapped;
  const later = mapped.then.bind(mapped);
  const then: typeof later = (onValue, onError) => {
    const found = onValue && arrived(source);
    if (!found) return later(onValue, onError);
    let value: unknown;
    try {
      value = convert(found.value);
    } catch {
      return later(onValue, onError);
    }
    return new Promise((resolve) => resolve(onValue(value)));
  };
  return Object.defineProperty(mapped, "then", { value: then });
}
