import type { CheckedRule } from "./rules/refinement.js";

/**
 * Describes values of type `T`. Name it only to annotate a recursive schema:
 *
 * ```ts
 * interface Tree { children: Tree[] }
 * const Tree: Schema<Tree> = t.object({ children: t.array(t.lazy(() => Tree)) });
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- so that `Schema<T>` takes, and is taken for, any schema of T
export interface Schema<T = unknown, Given = T, Loose = any> {
  readonly kind: string;
  /**
   * For the compiler only: the type that arrives, the type that a method may declare for it, and the widest that the
   * caller of a `contract` may give.
   */
  readonly "~types"?: { readonly value: T; readonly given: Given; readonly loose?: Loose };
}

export type Class<T = object> = new (...args: never[]) => T;

/** A model class stands wherever a schema does. */
export type SchemaLike = Schema | Class;

/** The TypeScript type of the values that a schema or model class describes. */
export type Infer<S> = S extends Class<infer T> ? T : S extends Marked ? TypesOf<S>["value"] : never;

export type Given<S> = S extends Class<infer T> ? T : S extends Marked ? TypesOf<S>["given"] : never;

/** Looking a schema's types up costs the compiler far less than inferring them. */
interface Marked {
  readonly kind: string;
  readonly "~types"?: { readonly value: unknown; readonly given: unknown; readonly loose?: unknown };
}
type TypesOf<S extends Marked> = S["~types"] & {};

type Atom = string | number | bigint | boolean | null | undefined | Date | Uint8Array;

/** A model's data, without its methods, at any depth. */
type DataOf<T> = T extends Atom
  ? T
  : T extends ReadonlyMap<infer K, infer V>
    ? ReadonlyMap<DataOf<K>, DataOf<V>>
    : T extends ReadonlySet<infer V>
      ? ReadonlySet<DataOf<V>>
      : T extends readonly unknown[]
        ? { readonly [I in keyof T]: DataOf<T[I]> }
        : { [K in keyof T as T[K] extends (...args: never[]) => unknown ? never : K]: DataOf<T[K]> };

/** What the caller of a `contract` may give. */
export type Sent<S> =
  S extends Class<infer T>
    ? DataOf<T>
    : S extends Schema<unknown, infer G, infer Loose>
      ? unknown extends Loose
        ? G
        : Loose
      : never;

export type Literal = string | number | boolean | null;

export type DotnetFormat =
  "char" | "float32" | "dateTimeOffset" | "dateOnly" | "timeOnly" | "timeSpan" | "sbyte" | "voption";

export interface CustomNode {
  kind: "custom";
  inner: SchemaLike;
  encode: (value: unknown) => unknown;
  decode: (carried: unknown) => unknown;
  /** Set on the .NET types, some of which have a MessagePack layout of their own. */
  format?: DotnetFormat;
  expected?: string;
}

export interface BigintNode {
  kind: "bigint";
  format: "bigint" | "int64" | "uint64";
}

export type ObjectNode = { kind: "object"; fields: Record<string, SchemaLike> };
export type ModelNode = { kind: "model"; type: Class };
/** `tag` is the discriminator that a subtype of a polymorphic property is written with. */
export type DtoNode = { kind: "dto"; type: Class; tag?: { property: string; name: string; keep: boolean } };
export type RecordLikeNode = ObjectNode | ModelNode | DtoNode;

export type VariantNode =
  | { kind: "union"; cases: Record<string, SchemaLike | null> }
  | { kind: "oneOf"; cases: Record<string, Class> }
  | { kind: "result"; cases: { Ok: SchemaLike; Error: SchemaLike } }
  | { kind: "discriminated"; key: string; options: readonly SchemaLike[] };

export type ScalarNode =
  | { kind: "void" | "boolean" | "string" | "int" | "number" | "float" | "decimal" | "uuid" | "bytes" }
  | BigintNode
  | { kind: "date"; zoneless?: boolean }
  | { kind: "enum"; values: readonly Literal[] };

export type MapNode = { kind: "map"; key: SchemaLike; value: SchemaLike };

/** What the formats and tools walk: a schema with its lazy and checked wrappers removed and its classes told apart. */
export type Node =
  | ScalarNode
  | RecordLikeNode
  | VariantNode
  | CustomNode
  | MapNode
  | { kind: "json"; /** Its rules refuse null, which is then free to mean "absent". */ neverNull?: boolean }
  | { kind: "option" | "nullable"; inner: SchemaLike }
  /** With `make`, the default is made anew for each use by the end that reads, and `value` is one sample. */
  | { kind: "default"; inner: SchemaLike; value: unknown; make?: () => unknown }
  | { kind: "array" | "set"; item: SchemaLike }
  | { kind: "stream"; item: SchemaLike }
  | { kind: "tuple"; items: readonly SchemaLike[] }
  | { kind: "record"; value: SchemaLike }
  /** For tools: a DTO's property that holds one object or many, or one of several subtypes. */
  | { kind: "choice"; options: readonly SchemaLike[] };

export type LazyNode = { kind: "lazy"; get: () => SchemaLike };

/** Rules on a schema. Only the server's readers and the tools see it: for all else it is `inner`. */
export type CheckedNode = {
  kind: "checked";
  inner: SchemaLike;
  rules: readonly CheckedRule[];
  /** What messages call the value. */
  name: string;
  /** Its refinements are asked about an absent value too. */
  seesAbsence?: boolean;
  /** They are not asked about null. */
  skipsNull?: boolean;
};

/** Which way a value travels. Some fields go one way only. */
export type Direction = "request" | "response";

/** The marked boundary between a schema's public type and the data behind it. */
export function schema<T, G = T, Loose = G>(node: Node | LazyNode | CheckedNode): Schema<T, G, Loose> {
  return node;
}
