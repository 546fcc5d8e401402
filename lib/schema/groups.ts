// `t.groups`. It copies a schema and marks each node, so every format and tool sees the groups where it meets a class.
import { memoize } from "./memoize.js";
import { withParts } from "./parts.js";
import { resolve, targetOf } from "./resolve.js";
import { type CheckedNode, type LazyNode, type Node, schema, type SchemaLike } from "./schema.js";
import type { Groups } from "./side.js";

/** One list for each set of names, so that a class with the same groups is always the same node. */
const lists = new Map<string, readonly string[]>();

function marked(given: SchemaLike, groups: readonly string[]): SchemaLike {
  const mark = (part: SchemaLike) => inGroups(part, groups);
  if (typeof given === "function") return schema({ kind: "lazy", get: () => ({ ...resolve(given), groups }) });
  const node = given as Node | LazyNode | CheckedNode;
  if (node.kind === "lazy") return schema({ kind: "lazy", get: () => mark(targetOf(node)) });
  // The nearest `t.groups` wins.
  if (node.groups) return given;
  if (node.kind === "checked") return schema({ ...node, inner: mark(node.inner), groups });
  // The cases of `t.oneOf` stay classes, by which values are told apart.
  return schema({ ...(node.kind === "oneOf" ? node : withParts(node, mark)), groups });
}

const markerOf = memoize((groups: readonly string[]) => memoize((given: SchemaLike) => marked(given, groups)));

/** A schema that is undefined stays so, for start-up to report. */
export const inGroups = (given: SchemaLike, groups: Groups): SchemaLike =>
  groups && Object(given) === given ? markerOf(groups)(given) : given;

export function withGroups(source: SchemaLike, names: readonly string[]): LazyNode {
  if (!names.length || !names.every((name) => typeof name === "string"))
    throw new TypeError('t.groups takes one name or more, as in t.groups(User, "admin")');
  const sorted = [...new Set(names)].sort();
  const id = JSON.stringify(sorted);
  if (!lists.has(id)) lists.set(id, sorted);
  return { kind: "lazy", get: () => inGroups(source, lists.get(id)) };
}
