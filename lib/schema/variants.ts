import { inGroups } from "./groups.js";
import type { Instance } from "./kinds.js";
import { fieldsOf } from "./record-fields.js";
import { resolve } from "./resolve.js";
import { listOf, type Literal } from "./scalars.js";
import type { Class, Node, SchemaLike, VariantNode } from "./schema.js";
import { CLIENT_REQUEST } from "./side.js";

export interface Case {
  tag: Literal;
  /** Null for a case that carries nothing. */
  schema: SchemaLike | null;
  /** Where the payload sits in the TypeScript value; undefined where the value is its own payload. */
  key?: string;
  /** For `t.discriminated`: the wire name of the field that holds the tag. */
  name?: string;
}

/** The four kinds of union in one form, so that each format handles them once. */
export interface Variants {
  cases: Case[];
  expected: string;
  /** The position of a value's case, or -1. */
  indexOf: (value: Instance) => number;
  build: (of: Case, payload: unknown) => unknown;
}

/** The position of the nearest class of `value` among `types`, so that a subclass wins over its parent. */
export function indexOfClass(types: readonly Class[], value: unknown): number {
  let best = -1;
  types.forEach((type, index) => {
    if (value instanceof type && (best < 0 || type.prototype instanceof (types[best] as Class))) best = index;
  });
  return best;
}

export const isVariant = (node: Node): node is VariantNode =>
  ["union", "oneOf", "result", "discriminated"].includes(node.kind);

/** The literal field `key` of one option of `t.discriminated`, if it has one. */
export function tagFieldOf(key: string, option: SchemaLike): { tag: Literal; name: string } | undefined {
  const node = resolve(option);
  const fields = node.kind === "model" || node.kind === "object" ? fieldsOf(node, CLIENT_REQUEST) : [];
  const field = fields.find((field) => field.key === key);
  if (!field) return undefined;
  const literal = resolve(field.schema);
  if (literal.kind !== "enum" || literal.values.length !== 1) return undefined;
  return { tag: literal.values[0] as Literal, name: field.name };
}

const itself = (_: Case, payload: unknown) => payload;

function byTagIn(key: string, cases: Case[]): Pick<Variants, "cases" | "indexOf"> {
  const tags: unknown[] = cases.map(({ tag }) => tag);
  return { cases, indexOf: (value) => tags.indexOf(value[key]) };
}

function casesOf(node: VariantNode): Omit<Variants, "expected"> {
  switch (node.kind) {
    case "union": {
      const cases = Object.entries(node.cases).map(([tag, schema]) => ({ tag, schema, key: "value" }));
      return { ...byTagIn("tag", cases), build: ({ tag, schema }, value) => (schema ? { tag, value } : { tag }) };
    }
    case "discriminated": {
      const cases = node.options.map((schema) => ({ ...tagFieldOf(node.key, schema), schema }) as Case);
      return { ...byTagIn(node.key, cases), build: itself };
    }
    case "oneOf": {
      const types = Object.values(node.cases);
      return {
        cases: Object.entries(node.cases).map(([tag, type]) => ({ tag, schema: inGroups(type, node.groups) })),
        indexOf: (value) => indexOfClass(types, value),
        build: itself,
      };
    }
    case "result":
      return {
        cases: [
          { tag: "Ok", schema: node.cases.Ok, key: "value" },
          { tag: "Error", schema: node.cases.Error, key: "error" },
        ],
        indexOf: (value) => [true, false].indexOf(value.ok as boolean),
        build: ({ tag }, payload) => (tag === "Ok" ? { ok: true, value: payload } : { ok: false, error: payload }),
      };
  }
}

export function variantsOf(node: VariantNode): Variants {
  const variants = casesOf(node);
  return { ...variants, expected: `one of the cases ${listOf(variants.cases.map(({ tag }) => tag))}` };
}
