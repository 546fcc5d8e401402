import type { Literal } from "../../schema/scalars.js";
import { factsOf, type ScalarKind } from "../scalars.js";
import type { Shape } from "../snapshot/format.js";
import type { Verdict } from "./change.js";

const kindOfLiteral = (value: Literal) => (Number.isSafeInteger(value) ? "int" : typeof value);

/** The kinds of the values that a shape writes, null apart. */
export const kindsWritten = (shape: Shape, literals = shape.kind === "enum" ? shape.values : undefined): string[] =>
  literals?.filter((value) => value !== null).map(kindOfLiteral) ?? [shape.kind];

export function verdictOfRetyping(written: string[], reader: string, msgpack: boolean): Verdict {
  const hasReader = (kinds: ScalarKind[] = []) => kinds.includes(reader as ScalarKind);
  const widens = (kind: string) =>
    hasReader(factsOf(kind)?.widens) || (!msgpack && hasReader(factsOf(kind)?.widensInJson));
  const unlike = written.filter((kind) => kind !== reader && !widens(kind));
  if (!unlike.length) return "safe";
  return !msgpack && unlike.every((kind) => reader === "json" || hasReader(factsOf(kind)?.readOtherwise))
    ? "unknown"
    : "breaking";
}

/** What a rule is given for a kind of value. */
export const typeOfKind = (kind: string) =>
  factsOf(kind)?.type ?? (kind === "array" || kind === "tuple" ? "Array" : kind);
