import {
  type ExposeOptions,
  Transform,
  TransformationType,
  type TransformMetadata,
  type TypeMetadata,
} from "class-transformer";
import { lineageOf } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class, Direction } from "../schema.js";
import { isReading, type Side } from "../side.js";
import { stores } from "./stores.js";

interface Directed {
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

const isOneWay = ({ toClassOnly, toPlainOnly }: Directed) => !toClassOnly !== !toPlainOnly;

const appliesTo = (options: Directed, toClass: boolean) => !isOneWay(options) || !!options.toClassOnly === toClass;

/** A request is plain-to-class, and a response class-to-plain. */
const anyApplies = (all: Directed[] | undefined, direction: Direction) =>
  !!all?.some((options) => appliesTo(options, direction === "request"));

const on = (type: Class, key: string) => decoratorsOf(type).properties.get(key);

export const isExposed = (type: Class, key: string, direction: Direction) =>
  anyApplies(on(type, key)?.exposes, direction);

/** No groups are ever set, so a property that is exposed only to some is excluded. */
export const isExcluded = (type: Class, key: string, direction: Direction) =>
  anyApplies(on(type, key)?.excludes, direction) || !!on(type, key)?.exposes.at(-1)?.groups?.length;

export const wireName = (type: Class, key: string) => on(type, key)?.exposes.at(-1)?.name ?? key;

export const typeDecoratorOf = (type: Class, key: string) => on(type, key)?.type;

export type Conversion = (value: unknown, holder: unknown) => unknown;

/**
 * A property's `@Transform`s as one function. One with no direction runs on the server only, as in NestJS:
 * run at both ends, it would change a value twice on one trip.
 */
export function transformOf(type: Class, key: string, side: Side): Conversion | undefined {
  if (side.transformOf) return side.transformOf(type, key);
  const toClass = isReading(side);
  const transforms = on(type, key)?.transforms.filter(
    ({ options }) => !options.groups?.length && appliesTo(options, toClass) && (side.onServer || isOneWay(options)),
  );
  if (!transforms?.length) return undefined;
  const transformation = toClass ? TransformationType.PLAIN_TO_CLASS : TransformationType.CLASS_TO_PLAIN;
  return (value, obj) =>
    transforms.reduce(
      (value, { transformFn }): unknown => transformFn({ value, key, obj, type: transformation, options: {} }),
      value,
    );
}
