import { CLIENT_REQUEST, fieldsOf, type Instance, isRecordLike } from "./fields.js";
import { resolve } from "./resolve.js";
import type { Class, Literal, Node, SchemaLike, VariantNode } from "./schema.js";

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

export const isVariant = (node: Node): node is VariantNode => "cases" in node || node.kind === "discriminated";

export const listOf = (values: readonly unknown[]) => values.map((value) => JSON.stringify(value)).join(", ");

/** The literal field `key` of one option of `t.discriminated`, if it has one. */
export function tagFieldOf(key: string, option: SchemaLike) {
  const node = resolve(option);
  const found = isRecordLike(node) && fieldsOf(node, CLIENT_REQUEST).find((field) => field.key === key);
  const literal = found && resolve(found.schema);
  return (
    found &&
    literal &&
    literal.kind === "enum" &&
    literal.values.length === 1 && { tag: literal.values[0], name: found.name }
  );
}

export function variantsOf(node: VariantNode): Variants {
  const { kind } = node;
  const cases =
    kind === "discriminated"
      ? node.options.map((schema) => ({ ...tagFieldOf(node.key, schema), schema }) as Case)
      : Object.entries<SchemaLike | null>(node.cases).map(([tag, schema], index): Case => ({
          tag,
          schema,
          key: kind === "oneOf" ? undefined : kind === "result" && index ? "error" : "value",
        }));
  const tags: unknown[] = cases.map(({ tag }) => tag);
  return {
    cases,
    expected: `one of the cases ${listOf(tags)}`,
    indexOf: (value) =>
      kind === "oneOf"
        ? indexOfClass(Object.values(node.cases), value)
        : kind === "result"
          ? [true, false].indexOf(value.ok as boolean)
          : tags.indexOf(value[kind === "union" ? "tag" : node.key]),
    build: ({ tag, schema, key }, value) =>
      !key ? value : kind === "result" ? { ok: tag === "Ok", [key]: value } : schema ? { tag, value } : { tag },
  };
}
