// The MessagePack of every kind.
import { compiler } from "../../schema/resolve.js";
import { isScalar } from "../../schema/scalars.js";
import type { ContainerKind, Node, NodeOf } from "../../schema/schema.js";
import { refusingCycles } from "../cycles.js";
import { asJson } from "./as-json.js";
import { array, map, record, set, tuple } from "./collections.js";
import { fields } from "./fields.js";
import type { Output } from "./output.js";
import { scalar } from "./scalars.js";
import type { Pack, Packing, Unpack } from "./steps.js";
import { custom, defaulted, nullable, option, variant } from "./wrappers.js";

function unpackable({ kind }: Node): never {
  throw new TypeError(`A ${kind} has no MessagePack form of its own`);
}

const CONTAINERS: { [K in ContainerKind]: Packing<NodeOf<K>> } = {
  option,
  nullable,
  default: defaulted,
  custom,
  array,
  set,
  tuple,
  map,
  record,
  json: asJson,
  dto: asJson,
  object: fields,
  model: fields,
  union: variant,
  oneOf: variant,
  result: variant,
  discriminated: variant,
  stream: { pack: unpackable, unpack: unpackable },
  choice: { pack: unpackable, unpack: unpackable },
};

const packingOf = (node: Node): Packing => (isScalar(node) ? scalar : CONTAINERS[node.kind]);

export const packerOf = compiler<Pack>(
  (node, packerOf) => packingOf(node).pack(node, packerOf),
  (pack) => refusingCycles(pack, (output: Output) => output.report),
);

export const unpackerOf = compiler<Unpack>((node, unpackerOf) => packingOf(node).unpack(node, unpackerOf));
