// The JSON of every kind.
import { memoize } from "../../schema/memoize.js";
import { argumentMembers } from "../../schema/outgoing.js";
import { compiler } from "../../schema/resolve.js";
import { isScalar, type ScalarNode } from "../../schema/scalars.js";
import type { CheckedNode, ContainerKind, Node, NodeOf } from "../../schema/schema.js";
import { CLIENT_REQUEST, CLIENT_RESPONSE, type Side } from "../../schema/side.js";
import { dtoReader } from "./dto/read.js";
import { dtoWriter } from "./dto/write.js";
import { fields } from "./fields.js";
import { array, set, tuple } from "./lists.js";
import { map } from "./maps.js";
import { acyclic, json, record } from "./open.js";
import { scalarReader, scalarWriter } from "./scalars.js";
import type { Read, ReaderOf, Reading, Spelling, Write, WriterOf, Writing } from "./steps.js";
import { primitiveJson } from "./syntax.js";
import { variant } from "./variants.js";
import { custom, defaulted, nullable, option } from "./wrappers.js";

function unspelled({ kind }: Node): never {
  throw new TypeError(`A ${kind} has no JSON form of its own`);
}

const CONTAINERS: { [K in ContainerKind]: Spelling<NodeOf<K>> } = {
  option,
  nullable,
  default: defaulted,
  custom,
  array,
  set,
  tuple,
  map,
  record,
  json,
  object: fields,
  model: fields,
  dto: { read: (node, { side }) => dtoReader(node, side), write: (node, writing) => dtoWriter(node, writing) },
  union: variant,
  oneOf: variant,
  result: variant,
  discriminated: variant,
  stream: { read: unspelled, write: unspelled },
  choice: { read: unspelled, write: unspelled },
};

const SCALAR: Spelling<ScalarNode> = { read: scalarReader, write: scalarWriter };

export const spellingOf = (node: Node): Spelling => (isScalar(node) ? SCALAR : CONTAINERS[node.kind]);

interface WriterOptions {
  /** May take over a node. */
  special?: (node: Node, writing: Writing) => Write | undefined;
  /** Adds to the writer of a `t.checked`. */
  check?: (write: Write, node: CheckedNode) => Write;
  /** For results: what of an object may leave, and what writes the parts that go by another side. */
  results?: Omit<Writing, "side" | "writerOf">;
}

/** Writers for one side. */
export function jsonWriters(side: Side, { special, check, results }: WriterOptions = {}): WriterOf {
  const build = (node: Node, writerOf: WriterOf): Write => {
    const writing = { side, writerOf, outgoing: argumentMembers, writersFor, ...results };
    const write = special?.(node, writing) ?? spellingOf(node).write(node, writing);
    // Plain data is not decoded, so what is JSON already stays as it is, whatever its schema.
    return side.asData ? (value, report) => primitiveJson(value) ?? write(value, report) : write;
  };
  return compiler<Write>(build, acyclic, check);
}

/** The same for readers. The server takes nodes over to run rules and hold limits. */
export function jsonReaders(
  side: Side,
  special?: (node: Node, reading: Reading) => Read | undefined,
  check?: (read: Read, node: CheckedNode) => Read,
): ReaderOf {
  const build = (node: Node, readerOf: ReaderOf) => {
    const reading = { side, readerOf, writersFor, readersFor };
    return special?.(node, reading) ?? spellingOf(node).read(node, reading);
  };
  return compiler<Read>(build, undefined, check);
}

/** With nothing taken over, and so with no rules. Results have writers of their own, in result-writers.ts. */
export const writersFor: (side: Side) => WriterOf = memoize((side: Side) => jsonWriters(side));
export const readersFor: (side: Side) => ReaderOf = memoize((side: Side) => jsonReaders(side));

export const requestWriterOf = writersFor(CLIENT_REQUEST);
export const resultReaderOf = readersFor(CLIENT_RESPONSE);
