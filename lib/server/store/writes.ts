// The writes that stores have begun and not finished. A topic belongs to no API, so they are kept for the whole process.

const pending = new Set<Promise<unknown>>();

/** Has `api.close()` wait for a write. */
export function tracked<T>(write: Promise<T>): Promise<T> {
  const settled: Promise<unknown> = write.catch(() => undefined).then(() => pending.delete(settled));
  pending.add(settled);
  return write;
}

/** Resolves when none is left, which may be never. */
export async function afterWrites(): Promise<void> {
  while (pending.size) await Promise.all(pending);
}
