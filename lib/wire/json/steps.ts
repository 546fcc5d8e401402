// What the JSON of each kind is made from. codec.ts has the table.
import type { Instance } from "../../schema/kinds.js";
import type { Outgoing } from "../../schema/outgoing.js";
import type { Report } from "../../schema/report.js";
import type { Node, SchemaLike } from "../../schema/schema.js";
import type { Side } from "../../schema/side.js";
import type { Case } from "../../schema/variants.js";

/** Turns parsed JSON into a value. After a wrong shape, which goes to the report, the result means nothing. */
export type Read = (input: unknown, report: Report) => unknown;

/** Turns a value into JSON. In place of a wrong shape, which goes to the report, it writes null. */
export type Write = (value: unknown, report: Report) => string;

export type ReaderOf = (schema: SchemaLike) => Read;
export type WriterOf = (schema: SchemaLike) => Write;

export interface Writing {
  side: Side;
  writerOf: WriterOf;
  outgoing: Outgoing;
  writersFor: (side: Side) => WriterOf;
  /** For a result: gives what an ORM's wrapper, or an instance with a `toJSON`, stands for. */
  unwrap?: (value: unknown) => unknown;
  /** For a result: makes what gives the payload of a union's value. */
  payloadTaker?: (of: Case, side: Side) => (value: Instance, report: Report) => unknown;
}

export interface Reading {
  side: Side;
  readerOf: ReaderOf;
  writersFor: (side: Side) => WriterOf;
  readersFor: (side: Side) => ReaderOf;
}

/** How one kind is read and written. */
export interface Spelling<N = Node> {
  read(node: N, reading: Reading): Read;
  write(node: N, writing: Writing): Write;
}
