// A class may say that a property holds another class, while the value there is a plain object, as a JSON column is. That other
// class must have its say in what leaves, whatever schema the holder is written by.
import { emptyClass } from "./declarations.js";
import { hasDecorators, isModel } from "./declared-keys.js";
import { contentsOf } from "./dto/contents.js";
import { classOf, type Instance, isKeyed, isMap, isSet } from "./kinds.js";
import { memoize } from "./memoize.js";
import { declaredFields, field } from "./models/field.js";
import { partsOf } from "./parts.js";
import { resolve } from "./resolve.js";
import type { Class, ObjectNode, SchemaLike } from "./schema.js";
import { isVariant, variantsOf } from "./variants.js";

/** Gives a value in which plain objects are replaced by copies that have a class. */
type Classify = (value: unknown) => unknown;

const isPlain = (value: unknown): value is Instance => isKeyed(value) && !classOf(value);

const copyAs = (type: Class, value: unknown) =>
  isPlain(value) ? (Object.create(type.prototype as object, Object.getOwnPropertyDescriptors(value)) as object) : value;

const modelOf = memoize(({ fields }: ObjectNode) => {
  const model = emptyClass("Object");
  for (const [key, schema] of Object.entries(fields))
    (field(schema) as PropertyDecorator)(model.prototype as object, key);
  return model;
});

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
  if (Array.isArray(value)) return value.map((item, index) => bySchema(item, parts[index] ?? last));
  if (isSet(value)) return new Set([...value].map((item) => bySchema(item, last)));
  if (isMap(value)) return new Map([...value].map(([key, item]) => [key, bySchema(item, last)]));
  if (!isPlain(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, bySchema(item, last)]));
}

function holdsRecords(schema: SchemaLike): boolean {
  const nodes = new Set([resolve(schema)]);
  for (const node of nodes) for (const part of partsOf(node)) nodes.add(resolve(part));
  return [...nodes].some(({ kind }) => kind === "model" || kind === "dto" || kind === "object");
}

function byType(value: unknown, own: Class, key: string): unknown {
  if (Array.isArray(value)) return value.map((item) => byType(item, own, key));
  const { fixed, subtypes } = contentsOf(own, key);
  const type = subtypes.find(({ tag }) => isPlain(value) && value[tag.property] === tag.name)?.type ?? fixed;
  return type ? copyAs(type, value) : value;
}

/** What does so for a property of the class `own`, unless that has nothing to add to what `type` says of it. */
export function classifierOf(own: Class, key: string, type: Class): Classify | undefined {
  if (isModel(own)) {
    const schema = declaredFields(own).get(key);
    const adds = schema && schema !== declaredFields(type).get(key) && holdsRecords(schema);
    return adds ? (value) => bySchema(value, schema) : undefined;
  }
  const { fixed, subtypes } = contentsOf(own, key);
  const hasSay = subtypes.length || (fixed && fixed !== contentsOf(type, key).fixed && hasDecorators(fixed));
  return hasSay ? (value) => byType(value, own, key) : undefined;
}
