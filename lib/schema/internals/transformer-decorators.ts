// What class-transformer's decorators have recorded of a class.
import { stores } from "#transformer-copies";
import { type ExposeOptions, Transform, type TransformMetadata, type TypeMetadata } from "class-transformer";
import { lineageOf } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class } from "../schema.js";

export interface Directed {
  toClassOnly?: boolean;
  toPlainOnly?: boolean;
}

/** class-transformer's decorators on one property, the furthest ancestor's first. */
export interface Decorators {
  exposes: ExposeOptions[];
  excludes: Directed[];
  transforms: TransformMetadata[];
  type?: TypeMetadata;
}

interface ClassDecorators {
  properties: Map<string, Decorators>;
  /** The class and those of its ancestors that have `@Exclude()` as a whole. */
  excluding: Class[];
  /** The properties that were `@field`s of a model, which the class may have been mapped from. */
  marked: Set<string>;
}

const FIELD_GROUP = "class-remoting:field";

/**
 * NestJS's mapped types copy class-transformer's decorators to a new class, and not ours. This transform, of a group
 * that nobody asks for, never runs: it shows where a field has been copied without its schema.
 */
export const markAsField = Transform(({ value }): unknown => value, { groups: [FIELD_GROUP] });

export const decoratorsOf = memoize((type: Class): ClassDecorators => {
  const found: ClassDecorators = { properties: new Map(), excluding: [], marked: new Set() };
  const at = (key: string) => {
    const decorators = found.properties.get(key) ?? { exposes: [], excludes: [], transforms: [] };
    found.properties.set(key, decorators);
    return decorators;
  };
  for (const owner of lineageOf(type)) {
    for (const store of stores()) {
      for (const [key, { options }] of store._exposeMetadatas.get(owner) ?? [])
        if (key !== undefined) at(key).exposes.push(options);
      for (const [key, metadata] of store._typeMetadatas.get(owner) ?? []) at(key as string).type = metadata;
      for (const [key, transforms] of store._transformMetadatas.get(owner) ?? []) {
        for (const transform of [...transforms].reverse()) {
          if (transform.options.groups?.includes(FIELD_GROUP)) found.marked.add(key as string);
          else at(key as string).transforms.push(transform);
        }
      }
      for (const [key, { options }] of store._excludeMetadatas.get(owner) ?? []) {
        if (key !== undefined) at(key).excludes.push(options);
        else if (!store._exposeMetadatas.get(owner)?.has(undefined)) found.excluding.push(owner);
      }
    }
  }
  return found;
});

const NONE: Decorators = { exposes: [], excludes: [], transforms: [] };

export const decoratorsOn = (type: Class, key: string) => decoratorsOf(type).properties.get(key) ?? NONE;
