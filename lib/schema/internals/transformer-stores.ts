// class-transformer exports no way to what its decorators record, and each copy of it has a store of its own.
import { loadedModules } from "#reflection";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import type { ExcludeMetadata, ExposeMetadata, TransformMetadata, TypeMetadata } from "class-transformer";
import { isMap } from "../kinds.js";

/** By class, then by property. The key of a class decorator is undefined. */
type Table<T> = Map<unknown, Map<string | undefined, T>>;

export interface Store {
  _exposeMetadatas: Table<ExposeMetadata>;
  _excludeMetadatas: Table<ExcludeMetadata>;
  _transformMetadatas: Table<TransformMetadata[]>;
  _typeMetadatas: Table<TypeMetadata>;
}

const TABLES = ["_exposeMetadatas", "_excludeMetadatas", "_transformMetadatas", "_typeMetadatas"] as const;

export const unreadableTransformer = () =>
  new TypeError(
    "class-transformer's decorators cannot be read, so @Exclude would be ignored. Use class-transformer 0.5",
  );

/** The store of each copy that Node, or Jest, has loaded. A bundle shows none. */
function loadedStores(): Store[] {
  const all = loadedModules("storage.js").map((module) => Object(module.defaultMetadataStorage) as Store);
  const stores = all.filter((store) => "findExcludeMetadata" in store);
  if (!stores.every((store) => TABLES.every((name) => isMap(store[name])))) throw unreadableTransformer();
  return stores;
}

// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- exists only to be decorated
class Probe {}

/**
 * The table that a decorator writes to, seen by watching `Map.has` for the length of one call. No import reaches it in
 * every bundler: which of class-transformer's three builds the application got is not known, and two do not load in Node.
 */
function tableOf<T>(decorator: PropertyDecorator): Table<T> {
  const { prototype } = Map;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- put back below
  const { has } = prototype;
  const seen: Table<T>[] = [];
  prototype.has = function (this: Table<T>, key) {
    if (key === Probe) seen.push(this);
    return has.call(this, key);
  };
  try {
    decorator(Probe.prototype, "probe");
  } finally {
    prototype.has = has;
  }
  if (!seen[0]) throw unreadableTransformer();
  return seen[0];
}

/** The store of the copy that this library imports. */
function ownStore(): Store {
  Expose()(Probe.prototype, "probe");
  return (
    loadedStores().find((store) => store._exposeMetadatas.has(Probe)) ?? {
      _exposeMetadatas: tableOf(Expose()),
      _excludeMetadatas: tableOf(Exclude()),
      _transformMetadatas: tableOf(Transform(String)),
      _typeMetadatas: tableOf(Type()),
    }
  );
}

const known = new Set<Store>();
let current = false;

/** Has the next `stores()` look again, since modules may have loaded. */
export function expectNewCopies(): void {
  current = false;
}

/** Every store that can be found. Searching costs too much to do for each class, so it is done once a tick. */
export function stores(): Store[] {
  if (!current) {
    if (!known.size) known.add(ownStore());
    for (const store of loadedStores()) known.add(store);
    current = true;
    void Promise.resolve().then(expectNewCopies);
  }
  return [...known];
}
