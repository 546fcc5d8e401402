// `encode` and `decode`. A value is stored as its caller would hold it, so each transform has run on it once.
import { expectNewCopies } from "#transformer-copies";
import { memoize } from "../schema/memoize.js";
import { Report, summarize } from "../schema/report.js";
import type { Infer, SchemaLike, Sent } from "../schema/schema.js";
import { CLIENT_RESPONSE, SERVER_RESPONSE, type Side, varied } from "../schema/side.js";
import { storedSoFar, withTraces } from "../schema/trips.js";
import { verify } from "../schema/verify.js";
import { jsonReaders } from "./json/codec.js";
import { dtoReader } from "./json/dto/read.js";
import { restorerOf } from "./json/dto/stored.js";
import { parseJson } from "./json/parse.js";
import { resultWritersFor } from "./json/result-writers.js";
import { isInPage } from "./runtime.js";

/** Goes in front of a text that the transforms of a result must not run on again. It is still JSON, and 0.2 reads it. */
export const UNDERWAY = " ";

const storing = (change: Partial<Side> = {}) => varied(CLIENT_RESPONSE, { use: "stored", ...change });

const readersFor = memoize((side: Side) =>
  jsonReaders(side, (node) => (node.kind === "dto" ? dtoReader(node, side, "name", { restorerOf }) : undefined)),
);

function checked<T>(schema: SchemaLike, what: string, step: (report: Report) => T): T {
  expectNewCopies();
  verify(schema);
  const report = new Report();
  const result = step(report);
  if (report.broken) throw new TypeError(`${what} does not fit its schema: ${summarize(report.findings)}`);
  return result;
}

const write = (schema: SchemaLike, value: unknown, side: Side) =>
  checked(schema, "The value", (report) => resultWritersFor(side)(schema)(value, report));

function read(schema: SchemaLike, text: string): unknown {
  let parsed: unknown;
  try {
    parsed = parseJson(text, true);
  } catch {
    throw new SyntaxError("The text to decode is not JSON");
  }
  const side = storing(text.startsWith(UNDERWAY) ? { isUnderway: true } : {});
  return checked(schema, "The text", (report) => readersFor(side)(schema)(parsed, report));
}

function unlessRefused(step: () => string): string | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** The result that a method would send, if it returned what `decode` makes of a text. */
const resultOf = (schema: SchemaLike, text: string) =>
  unlessRefused(() => write(schema, read(schema, text), SERVER_RESPONSE));

/**
 * A value as JSON text, for props, caches and queues. It holds what a result would: nothing that is excluded, undeclared or
 * masked.
 *
 * ```ts
 * decode(Student, encode(Student, mike)).isAdult();
 * ```
 */
export function encode<S extends SchemaLike>(schema: S, value: NoInfer<Infer<S> | Sent<S>>): string {
  const before = { ...storedSoFar };
  const hasMet = (kind: keyof typeof storedSoFar) => storedSoFar[kind] !== before[kind];
  // A page holds only what it was sent, often in a store's proxies and copies.
  const text = write(schema, value, storing(isInPage() ? { isReceived: true } : {}));
  if (!hasMet("underway")) return text;
  // A mask gives the same when it runs twice, and then the text is a result's to the letter.
  const again = resultOf(schema, text);
  if (again === text || again === resultOf(schema, UNDERWAY + text)) return text;
  // The mark speaks for the whole text, so all of it must have had its transforms.
  const transformAll = () => write(schema, value, storing({ isUnderway: true }));
  if (hasMet("received")) return unlessRefused(transformAll) === text ? UNDERWAY + text : text;
  return UNDERWAY + (hasMet("unmarked") ? transformAll() : text);
}

/** The same for what a client has received, of which an application may have made copies. */
export const encodeReceived = (schema: SchemaLike, value: unknown) =>
  write(schema, value, storing({ isReceived: true }));

/** The value that `encode` stored, instances included. Its shape is checked, and no rule runs. */
export const decode = <S extends SchemaLike>(schema: S, text: string): Infer<S> =>
  withTraces(() => read(schema, text)) as Infer<S>;
