import type { Class } from "./kinds.js";
import type { CheckedRule } from "./rules/refinement.js";
import type { ScalarKind, ScalarNode } from "./scalars.js";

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

export type { Class };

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

export type ObjectNode = { kind: "object"; fields: Record<string, SchemaLike> } & Marks;
export type ModelNode = { kind: "model"; type: Class } & Marks;
/** `tag` is the discriminator that a subtype of a polymorphic property is written with. */
export type DtoNode = { kind: "dto"; type: Class; tag?: { property: string; name: string; keep: boolean } } & Marks;
export type RecordLikeNode = ObjectNode | ModelNode | DtoNode;

export type VariantNode =
  | { kind: "union"; cases: Record<string, SchemaLike | null> }
  | ({ kind: "oneOf"; cases: Record<string, Class> } & Marks)
  | { kind: "result"; cases: { Ok: SchemaLike; Error: SchemaLike } }
  | { kind: "discriminated"; key: string; options: readonly SchemaLike[] };

export type MapNode = { kind: "map"; key: SchemaLike; value: SchemaLike };

/** What any node may have. */
interface Marks {
  /** The groups that `t.groups` has set on it, or on a schema around it. */
  groups?: readonly string[] | undefined;
  /** The message that another library's schema has for a value of the wrong type. */
  ownMessage?: (value: unknown) => string | undefined;
}

type BareNode =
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

/** What the formats and tools walk: a schema with its lazy and checked wrappers removed and its classes told apart. */
export type Node = BareNode & Marks;

type WithKind<N, K> = N extends { kind: infer Kinds } ? (K extends Kinds ? N : never) : never;

/** The node of one kind. A table that is typed with it must have a row for each kind. */
export type NodeOf<K extends Node["kind"]> = WithKind<Node, K>;

export type ContainerKind = Exclude<Node["kind"], ScalarKind>;
export type ContainerNode = NodeOf<ContainerKind>;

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
} & Pick<Marks, "groups">;

/** Which way a value travels. Some fields go one way only. */
export type Direction = "request" | "response";

/** The marked boundary between a schema's public type and the data behind it. */
export function schema<T, G = T, Loose = G>(node: Node | LazyNode | CheckedNode): Schema<T, G, Loose> {
  return node;
}
