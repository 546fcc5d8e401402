/**
 * Describes values of type `T`. Name it only to annotate a recursive schema:
 *
 * ```ts
 * interface Tree { children: Tree[] }
 * const Tree: Schema<Tree> = t.object({ children: t.array(t.lazy(() => Tree)) });
 * ```
 */
export interface Schema<T = unknown, Given = T> {
  readonly kind: string;
  /** For the compiler only: the type that arrives, and the type that a caller may give. */
  readonly "~types"?: { readonly value: T; readonly given: Given };
}

export type Class<T = object> = new (...args: never[]) => T;

/** A model class stands wherever a schema does. */
export type SchemaLike = Schema | Class;

/** The TypeScript type of the values that a schema or model class describes. */
export type Infer<S> = S extends Class<infer T> ? T : S extends Schema<infer T, unknown> ? T : never;

export type Given<S> = S extends Class<infer T> ? T : S extends Schema<unknown, infer T> ? T : never;

/** Whether each type is assignable to the other. */
export type Same<A, B> = [A, B] extends [B, A] ? true : false;

export type Literal = string | number | boolean | null;

export type DotnetFormat = "char" | "float32" | "dateTimeOffset" | "dateOnly" | "timeOnly" | "timeSpan";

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

/** What the formats and tools walk: a schema with its lazy wrappers removed and its classes told apart. */
export type Node =
  | ScalarNode
  | RecordLikeNode
  | VariantNode
  | CustomNode
  | MapNode
  | { kind: "json" }
  | { kind: "option" | "nullable"; inner: SchemaLike }
  | { kind: "default"; inner: SchemaLike; value: unknown }
  | { kind: "array" | "set"; item: SchemaLike }
  | { kind: "stream"; item: SchemaLike }
  | { kind: "tuple"; items: readonly SchemaLike[] }
  | { kind: "record"; value: SchemaLike }
  /** For tools: a DTO's property that holds one object or many, or one of several subtypes. */
  | { kind: "choice"; options: readonly SchemaLike[] };

export type LazyNode = { kind: "lazy"; get: () => SchemaLike };

/** Which way a value travels. Some fields go one way only. */
export type Direction = "request" | "response";

/** The marked boundary between a schema's public type and the data behind it. */
export function schema<T, G = T>(node: Node | LazyNode): Schema<T, G> {
  return node;
}
