// class-transformer exports no way to what its decorators record, and each copy of it has a store of its own.
import { Exclude, Expose, Transform, Type } from "class-transformer";
import type { ExcludeMetadata, ExposeMetadata, TransformMetadata, TypeMetadata } from "class-transformer";

/** By class, then by property. The key of a class decorator is undefined. */
type Table<T> = Map<unknown, Map<string | undefined, T>>;

export interface Store {
  _exposeMetadatas: Table<ExposeMetadata>;
  _excludeMetadatas: Table<ExcludeMetadata>;
  _transformMetadatas: Table<TransformMetadata[]>;
  _typeMetadatas: Table<TypeMetadata>;
}

export const unreadableTransformer = () =>
  new TypeError(
    "class-transformer's decorators cannot be read, so @Exclude would be ignored. Use class-transformer 0.5",
  );

// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- exists only to be decorated
export class Probe {}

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
export const importedStore = (): Store => ({
  _exposeMetadatas: tableOf(Expose()),
  _excludeMetadatas: tableOf(Exclude()),
  _transformMetadatas: tableOf(Transform(String)),
  _typeMetadatas: tableOf(Type()),
});
