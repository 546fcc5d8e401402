import { memoize } from "./memoize.js";
import { ruleMetadataOf } from "./rule-metadata.js";
import { type Class, type Direction, type DtoNode, schema, type SchemaLike } from "./schema.js";
import { t } from "./t.js";
import { transformedKeys, transformOf, typeOf } from "./transformer.js";

const LOOSE = schema({ kind: "json", loose: true });

/** The decorated properties of a class that has no `@field`. */
export const dtoKeys = memoize((type: Class) => [
  ...new Set([...ruleMetadataOf(type).keys(), ...transformedKeys(type)]),
]);

const oneOrMany = (one: SchemaLike) =>
  schema({ kind: "choice", options: [one, t.array(one)], pick: (value) => (Array.isArray(value) ? 1 : 0) });

function readType(type: Class, key: string) {
  const metadata = typeOf(type, key);
  // A bare @Type() names its class only through design:type, which not every compiler writes.
  const typeFunction = metadata?.typeFunction as ((help: object) => Class | undefined) | undefined;
  const base = typeFunction?.({ newObject: {}, object: {}, property: key });
  const { discriminator, keepDiscriminatorProperty: keep = false } = metadata?.options ?? {};
  const subtypes = (discriminator?.subTypes ?? []).map(({ name, value }): Required<DtoNode> => {
    return { kind: "dto", type: value, tag: { property: discriminator?.property ?? "", name, keep } };
  });
  return { base, subtypes };
}

// Read once, so that a subtype is always the same node and a walk can see that it holds itself.
const typesOf = memoize((type: Class) => new Map(dtoKeys(type).map((key) => [key, readType(type, key)])));

/** What a property's `@Type` says that it holds: a class, and for a polymorphic property its subtypes. */
export const nestedTypes = (type: Class, key: string) => typesOf(type).get(key) as ReturnType<typeof readType>;

/** As much of a DTO property's schema as its decorators show. What they leave open is any JSON value. */
function schemaOfValue(type: Class, key: string, direction: Direction): SchemaLike {
  const { base, subtypes } = nestedTypes(type, key);
  const rules = ruleMetadataOf(type).get(key) ?? [];
  const isRequest = direction === "request";
  if (transformOf(type, key, isRequest, true)) return LOOSE;
  if (base === Date) return isRequest ? LOOSE : oneOrMany(t.date);

  let one: SchemaLike;
  if (subtypes.length) {
    const pick = (value: unknown) =>
      subtypes.findIndex(({ type, tag }) => {
        const object = value as Record<string, unknown> | null | undefined;
        return object?.constructor === type || object?.[tag.property] === tag.name;
      });
    one = schema({ kind: "choice", options: subtypes, pick });
  } else if (base && dtoKeys(base).length) one = base;
  else if (rules.some((rule) => rule.type === "nestedValidation")) one = t.record(LOOSE);
  else return LOOSE;

  if (rules.some((rule) => rule.each || /^(isArray|array[A-Z])/.test(rule.name ?? ""))) return t.array(one);
  // validate() takes an array in place of a nested object, so a request gets one only where a rule asks for it.
  return isRequest ? one : oneOrMany(one);
}

/** Whether a DTO's property may be absent or null is for its rules to say. */
export const dtoPropertySchema = (type: Class, key: string, direction: Direction) =>
  t.option(t.nullable(schemaOfValue(type, key, direction)));
