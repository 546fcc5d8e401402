// package.json gives this to a bundle for the browser, in place of index.ts. class-transformer's @Type needs this one
// function, for types that only the server uses, and reflect-metadata would be an eighth of what a page downloads.
// reflect-metadata 0.1 leaves a function that it finds in place, so this one reads whatever a later polyfill stores.

type Read = (key: unknown, target: object | null, property?: string | symbol) => unknown;

const polyfilled = Reflect as { getMetadata?: Read; getOwnMetadata?: Read };

const getMetadata: Read = (key, target, property) =>
  target
    ? (polyfilled.getOwnMetadata?.(key, target, property) ?? getMetadata(key, Reflect.getPrototypeOf(target), property))
    : undefined;

polyfilled.getMetadata ??= getMetadata;

export {};
