import { allFieldsOf } from "./dto/property-schema.js";
import { inGroups } from "./groups.js";
import { partsOf } from "./parts.js";
import { isRecordLike } from "./record-fields.js";
import { resolve } from "./resolve.js";
import type { Direction, Node, SchemaLike } from "./schema.js";
import { clientSide } from "./side.js";

export function childrenOf(node: Node, direction: Direction): readonly SchemaLike[] {
  if (isRecordLike(node)) return allFieldsOf(node, clientSide(direction)).map(({ schema }) => schema);
  if (node.kind === "oneOf") return Object.values(node.cases).map((type) => inGroups(type, node.groups));
  return partsOf(node);
}

/** Every node that can be reached from the schemas. */
export function nodesOf(schemas: readonly SchemaLike[], direction: Direction): Node[] {
  const nodes = new Set(schemas.map(resolve));
  for (const node of nodes) for (const child of childrenOf(node, direction)) nodes.add(resolve(child));
  return [...nodes];
}

/** To a decimal, a bare 12.50 is not 12.5. Any other value is spared the search for such numbers. */
export const heedsSpelling = (schemas: readonly SchemaLike[], direction: Direction) =>
  nodesOf(schemas, direction).some(({ kind }) => kind === "decimal");
