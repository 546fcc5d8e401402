// The schemas that each kind holds.
import { isScalar } from "./scalars.js";
import type { ContainerKind, ContainerNode, Node, NodeOf, SchemaLike } from "./schema.js";

/** The keys under which a node has a schema, a list of them, or a record of them. A class has its own fields. */
const PARTS: { [K in ContainerKind]: readonly (keyof NodeOf<K>)[] } = {
  option: ["inner"],
  nullable: ["inner"],
  default: ["inner"],
  custom: ["inner"],
  array: ["item"],
  set: ["item"],
  stream: ["item"],
  tuple: ["items"],
  map: ["key", "value"],
  record: ["value"],
  object: ["fields"],
  union: ["cases"],
  result: ["cases"],
  oneOf: ["cases"],
  discriminated: ["options"],
  choice: ["options"],
  model: [],
  dto: [],
  json: [],
};

type Change = (schema: SchemaLike) => SchemaLike;

function changePart(key: string, part: unknown, change: Change): unknown {
  if (Array.isArray(part)) return (part as SchemaLike[]).map((one) => change(one));
  if (key !== "fields" && key !== "cases") return change(part as SchemaLike);
  const named = Object.entries(part as Record<string, SchemaLike | null>);
  return Object.fromEntries(named.map(([name, one]) => [name, one === null ? one : change(one)]));
}

/** A copy of a node, in which each schema that it holds is changed. */
export function withParts(node: Node, change: Change): Node {
  if (isScalar(node)) return node;
  const parts = PARTS[node.kind].map((key) => [key, changePart(key, node[key as keyof ContainerNode], change)]);
  return { ...node, ...Object.fromEntries(parts) } as Node;
}

export function partsOf(node: Node): SchemaLike[] {
  const parts: SchemaLike[] = [];
  withParts(node, (part) => {
    parts.push(part);
    return part;
  });
  return parts;
}
