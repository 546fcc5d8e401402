// A class may say that a property holds another class, while the value there is a plain object, as a JSON column is. That other
// class must have its say in what leaves, whatever schema the holder is written by.
import { emptyClass } from "./declarations.js";
import { declaredKeys, hasDecorators, isModel } from "./declared-keys.js";
import { contentsOf, type Subtype, subtypeNamedIn, typeFor } from "./dto/contents.js";
import { decoratorsOn } from "./internals/transformer-decorators.js";
import { type Instance, isKeyed, isMap, isObject, isPlain, isSet } from "./kinds.js";
import { memoize } from "./memoize.js";
import { addFields, declaredFields } from "./models/field.js";
import { hasSetter } from "./models/instances.js";
import { partsOf } from "./parts.js";
import { resolve } from "./resolve.js";
import type { Class, ObjectNode, SchemaLike } from "./schema.js";
import { isVariant, variantsOf } from "./variants.js";

/** Gives a value in which plain objects are replaced by copies that have a class. */
type Classify = (value: unknown, holder: Instance) => unknown;

/** A copy has run no constructor, so neither `toJSON` nor a getter that has a setter would find what they read. */
const prototypeFor = memoize((type: Class) => {
  const hidden = ["toJSON", ...declaredKeys(type).filter((key) => hasSetter(type, key))];
  const unset = hidden.map((key) => [key, { value: undefined, writable: true }] as const);
  return Object.create(type.prototype as object, Object.fromEntries(unset)) as object;
});

export const copyAs = (type: Class, value: unknown) =>
  isPlain(value) ? (Object.create(prototypeFor(type), Object.getOwnPropertyDescriptors(value)) as object) : value;

/** A list, a set, a map or a record with each of its values changed. A list in which none does stays the same one. */
function mapValues(value: unknown, change: (item: unknown, index?: number) => unknown): unknown {
  if (Array.isArray(value)) {
    const items = value.map(change);
    return items.some((item, index) => item !== value[index]) ? items : value;
  }
  if (isSet(value)) return new Set([...value].map((item) => change(item)));
  if (isMap(value)) return new Map([...value].map(([key, item]) => [key, change(item)]));
  return isPlain(value) ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, change(item)])) : value;
}

const modelOf = memoize(({ fields }: ObjectNode) => addFields(emptyClass(""), "Object", fields));

function bySchema(value: unknown, schema: SchemaLike): unknown {
  const node = resolve(schema);
  if (node.kind === "model" || node.kind === "dto") return copyAs(node.type, value);
  if (node.kind === "object") return copyAs(modelOf(node), value);
  if (isVariant(node)) {
    const variants = variantsOf(node);
    const found = isPlain(value) && variants.cases[variants.indexOf(value)];
    if (!found || !found.schema) return value;
    return found.key
      ? { ...value, [found.key]: bySchema(value[found.key], found.schema) }
      : bySchema(value, found.schema);
  }
  const parts = partsOf(node);
  const last = parts.at(-1);
  if (!last || node.kind === "custom" || node.kind === "choice") return value;
  if ("inner" in node) return bySchema(value, last);
  // Only a tuple has a part for each item.
  return mapValues(value, (item, index = parts.length) => bySchema(item, parts[index] ?? last));
}

function holdsRecords(schema: SchemaLike): boolean {
  const nodes = new Set([resolve(schema)]);
  for (const node of nodes) for (const part of partsOf(node)) nodes.add(resolve(part));
  return [...nodes].some(({ kind }) => kind === "model" || kind === "dto" || kind === "object");
}

/** `@Type` is also put on a record of such objects. That holds nothing else, under some key that the class does not know. */
function isDictionaryOf(type: Class, value: Instance): boolean {
  const keys = Object.keys(value);
  const isEntry = (key: string) => {
    const { excludes, transforms } = decoratorsOn(type, key);
    return isObject(value[key]) && isKeyed(value[key]) && !excludes.length && !transforms.length;
  };
  return keys.every(isEntry) && keys.some((key) => !declaredKeys(type).includes(key));
}

function byType(value: unknown, named: Class | undefined, subtypes: Subtype[]): unknown {
  if (named && named !== Object && value instanceof named) return value;
  if (!isPlain(value)) return mapValues(value, (item) => byType(item, named, subtypes));
  const type = subtypeNamedIn(value, subtypes)?.type ?? named;
  if (!type || !hasDecorators(type)) return value;
  return isDictionaryOf(type, value) ? mapValues(value, (item) => copyAs(type, item)) : copyAs(type, value);
}

/** What does so for a property of the class `own`, unless that has nothing to add to what `type` says of it. */
export function classifierOf(own: Class, key: string, type: Class): Classify | undefined {
  if (isModel(own)) {
    const schema = declaredFields(own).get(key);
    const adds = schema && schema !== declaredFields(type).get(key) && holdsRecords(schema);
    return adds ? (value) => bySchema(value, schema) : undefined;
  }
  const [contents, other] = [contentsOf(own, key), contentsOf(type, key)];
  const { fixed, choose, subtypes } = contents;
  const adds =
    subtypes.length || (choose && choose !== other.choose) || (fixed && fixed !== other.fixed && hasDecorators(fixed));
  const property = { ...contents, key };
  return adds ? (value, holder) => byType(value, typeFor(property, holder, {}), subtypes) : undefined;
}
