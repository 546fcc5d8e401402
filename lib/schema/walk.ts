import { fieldsOf, isRecordLike } from "./fields.js";
import { resolve } from "./resolve.js";
import type { Direction, Node, SchemaLike } from "./schema.js";

export function childrenOf(node: Node, direction: Direction): readonly SchemaLike[] {
  if (isRecordLike(node)) return fieldsOf(node, { direction, onServer: false }).map(({ schema }) => schema);
  if ("inner" in node) return [node.inner];
  if ("item" in node) return [node.item];
  if ("items" in node) return node.items;
  if ("options" in node) return node.options;
  if ("cases" in node) return Object.values<SchemaLike | null>(node.cases).filter((schema) => schema !== null);
  if (node.kind === "map") return [node.key, node.value];
  return node.kind === "record" ? [node.value] : [];
}

/** Every node that can be reached from the schemas. */
export function nodesOf(schemas: readonly SchemaLike[], direction: Direction): Node[] {
  const nodes = new Set(schemas.map(resolve));
  for (const node of nodes) for (const child of childrenOf(node, direction)) nodes.add(resolve(child));
  return [...nodes];
}
