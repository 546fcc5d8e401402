// An application may hold several copies of class-transformer, and load one at any time.
import { Expose } from "class-transformer";
import { isMap } from "../kinds.js";
import { loadedModules } from "./loaded-modules.js";
import { importedStore, Probe, type Store, unreadableTransformer } from "./transformer-store.js";

const TABLES = ["_exposeMetadatas", "_excludeMetadatas", "_transformMetadatas", "_typeMetadatas"] as const;

/** The store of each copy that Node, or Jest, has loaded. A bundle shows none. */
function loadedStores(): Store[] {
  const all = loadedModules("storage.js").map((module) => Object(module.defaultMetadataStorage) as Store);
  const stores = all.filter((store) => "findExcludeMetadata" in store);
  if (!stores.every((store) => TABLES.every((name) => isMap(store[name])))) throw unreadableTransformer();
  return stores;
}

/** The store of the copy that this library imports. */
function ownStore(): Store {
  Expose()(Probe.prototype, "probe");
  return loadedStores().find((store) => store._exposeMetadatas.has(Probe)) ?? importedStore();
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
