import { fieldsOf, type Instance } from "./fields.js";
import { resolve } from "./resolve.js";
import type { Class, Literal, SchemaLike, VariantNode } from "./schema.js";

export interface Case {
  tag: Literal;
  /** Null for a case that carries nothing. */
  schema: SchemaLike | null;
  /** Where the payload sits in the TypeScript value; undefined where the value is its own payload. */
  key?: string;
}

/** The four kinds of union in one form, so that each format handles them once. */
export interface Variants {
  cases: Case[];
  /** For `t.discriminated`: the wire name of the field that holds the tag. */
  tagField?: string;
  expected: string;
  /** The position of a value's case, or -1. */
  indexOf(value: Instance): number;
  build(of: Case, payload: unknown): unknown;
}

/** The position of the nearest class of `value` among `types`, so that a subclass wins over its parent. */
export function indexOfClass(types: readonly Class[], value: unknown): number {
  let best = -1;
  types.forEach((type, index) => {
    if (value instanceof type && (best < 0 || type.prototype instanceof (types[best] as Class))) best = index;
  });
  return best;
}

export const listOf = (values: readonly unknown[]) => values.map((value) => JSON.stringify(value)).join(", ");

function discriminatedCase(key: string, option: SchemaLike) {
  const node = resolve(option);
  const fields =
    node.kind === "object" || node.kind === "model" ? fieldsOf(node, { direction: "request", onServer: false }) : [];
  const found = fields.find((field) => field.key === key);
  const literal = found && resolve(found.schema);
  if (!found || literal?.kind !== "enum" || literal.values.length !== 1) {
    throw new TypeError(`each option of t.discriminated needs a field "${key}" that is a t.literal`);
  }
  return { tag: literal.values[0] as Literal, schema: option, name: found.name };
}

export function variantsOf(node: VariantNode): Variants {
  const cases: (Case & { name?: string })[] =
    node.kind === "discriminated"
      ? node.options.map((option) => discriminatedCase(node.key, option))
      : Object.entries<SchemaLike | null>(node.cases).map(([tag, schema], index) => ({
          tag,
          schema,
          key: node.kind === "oneOf" ? undefined : node.kind === "result" && index ? "error" : "value",
        }));
  const tags: unknown[] = cases.map(({ tag }) => tag);
  if (!tags.length || new Set(tags).size < tags.length)
    throw new TypeError("a union needs cases, each with a tag of its own");
  const common = { cases, expected: `one of the cases ${listOf(tags)}`, build: (_: Case, payload: unknown) => payload };
  switch (node.kind) {
    case "union":
      return {
        ...common,
        indexOf: (value) => tags.indexOf(value.tag),
        build: ({ tag, schema }, value) => (schema ? { tag, value } : { tag }),
      };
    case "result":
      return {
        ...common,
        indexOf: (value) => [true, false].indexOf(value.ok as boolean),
        build: ({ tag }, value) => (tag === "Ok" ? { ok: true, value } : { ok: false, error: value }),
      };
    case "oneOf": {
      const types = Object.values(node.cases);
      return { ...common, indexOf: (value) => indexOfClass(types, value) };
    }
    case "discriminated":
      return { ...common, tagField: cases[0]?.name, indexOf: (value) => tags.indexOf(value[node.key]) };
  }
}
