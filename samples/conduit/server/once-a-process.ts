/** Next loads a module once for pages and again for route handlers, and both must have the same database and limits. */
export function onceAProcess<T>(name: string, make: () => T): T {
  const holder = globalThis as Record<symbol, unknown>;
  return (holder[Symbol.for(`conduit.${name}`)] ??= make()) as T;
}
