import { fieldsOf } from "./record-fields.js";
import { resolve } from "./resolve.js";
import type { Direction, Node, SchemaLike } from "./schema.js";
import { clientSide } from "./side.js";

export function childrenOf(node: Node, direction: Direction): readonly SchemaLike[] {
  switch (node.kind) {
    case "object":
    case "model":
    case "dto":
      return fieldsOf(node, clientSide(direction)).map(({ schema }) => schema);
    case "option":
    case "nullable":
    case "default":
    case "custom":
      return [node.inner];
    case "array":
    case "set":
    case "stream":
      return [node.item];
    case "tuple":
      return node.items;
    case "discriminated":
    case "choice":
      return node.options;
    case "union":
    case "oneOf":
    case "result":
      return Object.values<SchemaLike | null>(node.cases).filter((schema) => schema !== null);
    case "map":
      return [node.key, node.value];
    case "record":
      return [node.value];
    default:
      return [];
  }
}

/** Every node that can be reached from the schemas. */
export function nodesOf(schemas: readonly SchemaLike[], direction: Direction): Node[] {
  const nodes = new Set(schemas.map(resolve));
  for (const node of nodes) for (const child of childrenOf(node, direction)) nodes.add(resolve(child));
  return [...nodes];
}
