// What the MessagePack of each kind is made from. codec.ts has the table.
import type { Node, SchemaLike } from "../../schema/schema.js";
import { type Input, Malformed } from "./input.js";
import type { Output } from "./output.js";

/** Appends a value. A wrong shape goes to the output's report, where the first one ends the writing. So its mark is 0. */
export type Pack = (value: unknown, output: Output) => unknown;

/** Reads the next value, or reports a fault and throws `Malformed`. */
export type Unpack = (input: Input) => unknown;

export type PackerOf = (schema: SchemaLike) => Pack;
export type UnpackerOf = (schema: SchemaLike) => Unpack;

/** How one kind is written and read. */
export interface Packing<N = Node> {
  pack(node: N, packerOf: PackerOf): Pack;
  unpack(node: N, unpackerOf: UnpackerOf): Unpack;
}

export const NIL = 0xc0;

/** Passes on the result of a step that reports its faults, unless it had one. */
export function checked(value: unknown, input: Input): unknown {
  if (input.report.broken) throw new Malformed();
  return value;
}
