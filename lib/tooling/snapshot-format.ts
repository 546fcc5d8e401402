// A contract as plain JSON: what `snapshot` stores, and what `check` and the OpenAPI document are made from.
// Users keep these files. A change that an older file would not fit needs a new FORMAT_VERSION and a migration.
import type { Literal } from "../schema/schema.js";

export const FORMAT_VERSION = 1;

export const SCALAR_KINDS = [
  "void",
  "boolean",
  "string",
  "int",
  "number",
  "float",
  "int64",
  "uint64",
  "bigint",
  "decimal",
  "uuid",
  "date",
  "bytes",
  "json",
  "dateTime",
  "dateTimeOffset",
  "dateOnly",
  "timeOnly",
  "timeSpan",
  "float32",
  "char",
] as const;

export type ScalarKind = (typeof SCALAR_KINDS)[number];

export interface ObjectShape {
  kind: "object";
  fields: Slot[];
  dto?: true;
}

export interface UnionShape {
  kind: "union";
  cases: { tag: Literal; shape: Shape | null }[];
  /** The field that holds the tag, where the value is not wrapped in it. */
  tagField?: string;
}

export type Shape =
  | { kind: ScalarKind }
  | { kind: "enum"; values: Literal[] }
  | { kind: "option" | "nullable" | "custom"; inner: Shape }
  | { kind: "default"; inner: Shape; value: unknown }
  | { kind: "array" | "set"; item: Shape }
  | { kind: "tuple"; items: Shape[] }
  | { kind: "map"; key: Shape; value: Shape }
  | { kind: "record"; value: Shape }
  | ObjectShape
  | UnionShape
  | { kind: "choice"; options: Shape[] }
  | { kind: "ref"; name: string };

export interface RuleShape {
  name: string;
  constraints?: unknown[];
  each?: true;
  /** The application's own code, not one of class-validator's rules. */
  custom?: true;
  /** Runs only if the application's own condition holds. */
  conditional?: true;
}

/** A field or an argument. */
export interface Slot {
  name: string;
  shape: Shape;
  rules?: RuleShape[];
  /** Its schema lets it be absent, but one of its rules does not. */
  demanded?: true;
  transformed?: true;
  /** A getter: written, and never read. */
  computed?: true;
}

export interface MethodShape {
  /** Present if the contract was read from an API. A contract alone does not know its routes. */
  route?: string;
  verb: "GET" | "POST";
  takesGet: boolean;
  idempotent: boolean;
  streams: boolean;
  args: Slot[];
  returns: Shape;
  throws: Record<string, Shape>;
}

export interface Snapshot {
  formatVersion: number;
  /** By service name, then by method name. */
  services: Record<string, Record<string, MethodShape>>;
  /** The classes and recursive schemas that `ref` shapes name. */
  types: Record<string, Shape>;
}

/** An own property only, since any of these names may be `constructor`. */
export const own = <T>(record: Record<string, T>, key: string) =>
  Object.hasOwn(record, key) ? record[key] : undefined;

function dereference(shape: Shape, { types }: Pick<Snapshot, "types">): Shape {
  if (shape.kind !== "ref") return shape;
  const found = own(types, shape.name);
  if (!found) throw new TypeError(`the type ${shape.name} is named but not defined`);
  return found;
}

/** A shape without the wrappers that only say what happens to null and to absence. */
export function unwrap(shape: Shape, snapshot: Pick<Snapshot, "types">): { core: Shape; wrappers: Shape[] } {
  const core = dereference(shape, snapshot);
  if (!("inner" in core)) return { core, wrappers: [] };
  const inner = unwrap(core.inner, snapshot);
  return { core: inner.core, wrappers: [core, ...inner.wrappers] };
}

export function mayBeAbsent(shape: Shape, snapshot: Pick<Snapshot, "types">): boolean {
  const { core, wrappers } = unwrap(shape, snapshot);
  return ["option", "default", "void"].includes((wrappers.find(({ kind }) => kind !== "custom") ?? core).kind);
}
