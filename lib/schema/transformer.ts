import { Exclude, Expose, Transform, TransformationType, Type } from "class-transformer";
import type { ExcludeMetadata, ExposeMetadata, TransformMetadata, TypeMetadata } from "class-transformer";
import * as commonJs from "class-transformer/cjs/storage.js";
import { lineageOf } from "./metadata.js";
import type { Class, Direction } from "./schema.js";

type Table = Map<unknown, Map<string | undefined, unknown>>;

/** The part of class-transformer's store that is read here. The package exports no way to it. */
interface Storage {
  _exposeMetadatas: Table;
  _excludeMetadatas: Table;
  _transformMetadatas: Table;
  _typeMetadatas: Table;
  getStrategy(type: Class): "excludeAll" | "exposeAll" | "none";
  getExposedProperties(type: Class, transformation: TransformationType): string[];
  getExcludedProperties(type: Class, transformation: TransformationType): string[];
  findExposeMetadata(type: Class, key: string): ExposeMetadata | undefined;
  findExcludeMetadata(type: Class, key: string): ExcludeMetadata | undefined;
  findTypeMetadata(type: Class, key: string): TypeMetadata | undefined;
  findTransformMetadatas(type: Class, key: string, transformation: TransformationType): TransformMetadata[];
}

const { PLAIN_TO_CLASS: TO_CLASS, CLASS_TO_PLAIN: TO_PLAIN } = TransformationType;

// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- exists only to be decorated
class Probe {}

/** The table that a public decorator writes to, seen by watching `Map.has` for the length of one call. */
function tableOf(decorator: PropertyDecorator): Table | undefined {
  const { prototype } = Map;
  // eslint-disable-next-line @typescript-eslint/unbound-method -- put back below
  const { has } = prototype;
  const seen: Table[] = [];
  prototype.has = function (this: Table, key) {
    if (key === Probe) seen.push(this);
    return has.call(this, key);
  };
  try {
    decorator(Probe.prototype, "probe");
  } finally {
    prototype.has = has;
  }
  return seen[0];
}

/**
 * In Node the CommonJS store is the application's own. A bundler may give the application another build of
 * class-transformer, and reading the empty store would ignore its `@Exclude`: then we borrow that build's tables.
 */
function liveStorage(): Storage {
  const store = commonJs.defaultMetadataStorage as Storage;
  Expose()(Probe.prototype, "probe");
  if (store._exposeMetadatas.has(Probe)) return store;
  return Object.assign(Object.create(store) as Storage, {
    _exposeMetadatas: tableOf(Expose()),
    _excludeMetadatas: tableOf(Exclude()),
    _transformMetadatas: tableOf(Transform(String)),
    _typeMetadatas: tableOf(Type()),
  });
}

const storage = liveStorage();

/** The properties that carry `@Expose`, `@Type` or `@Transform`, inherited ones included. */
export const transformedKeys = (type: Class): string[] =>
  lineageOf(type)
    .flatMap((one) =>
      [storage._exposeMetadatas, storage._typeMetadatas, storage._transformMetadatas].flatMap((table) => [
        ...(table.get(one)?.keys() ?? []),
      ]),
    )
    .filter((key) => key !== undefined);

export const wireName = (type: Class, key: string) => storage.findExposeMetadata(type, key)?.options.name ?? key;

export const typeOf = (type: Class, key: string) => storage.findTypeMetadata(type, key);

/** Whether `@Exclude` and `@Expose` let a property through. A request is plain-to-class, a response class-to-plain. */
export function travels(type: Class, key: string, direction: Direction): boolean {
  const transformation = direction === "request" ? TO_CLASS : TO_PLAIN;
  return (
    !storage.getExcludedProperties(type, transformation).includes(key) &&
    !storage.findExposeMetadata(type, key)?.options.groups?.length &&
    (storage.getStrategy(type) !== "excludeAll" || storage.getExposedProperties(type, transformation).includes(key))
  );
}

export type Conversion = (value: unknown, holder: unknown) => unknown;

/**
 * A property's `@Transform`s as one function. One with no direction runs on the server only, as in NestJS:
 * run at both ends, it would change a value twice on one trip.
 */
export function transformOf(type: Class, key: string, decoding: boolean, onServer: boolean): Conversion | undefined {
  const transformation = decoding ? TO_CLASS : TO_PLAIN;
  const transforms = storage
    .findTransformMetadatas(type, key, transformation)
    .filter(({ options }) => !options.groups?.length && (onServer || !options.toClassOnly !== !options.toPlainOnly));
  if (!transforms.length) return undefined;
  return (value, obj) =>
    transforms.reduce(
      (value, { transformFn }): unknown => transformFn({ value, key, obj, type: transformation, options: {} }),
      value,
    );
}
