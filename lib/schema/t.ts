import { type Class, type Infer, type Literal, schema, type Schema, type SchemaLike } from "./schema.js";

type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
type Flat<T> = { [K in keyof T]: T[K] } & {};
type OptionalKeys<F> = { [K in keyof F]: undefined extends Infer<F[K]> ? K : never }[keyof F];
type ObjectOf<F> = Flat<
  { -readonly [K in Exclude<keyof F, OptionalKeys<F>>]: Infer<F[K]> } & {
    -readonly [K in OptionalKeys<F>]?: Infer<F[K]>;
  }
>;
type UnionOf<C> = { [K in keyof C]: C[K] extends null ? { tag: K } : { tag: K; value: Infer<C[K]> } }[keyof C];
type EnumLike = readonly (string | number)[] | Readonly<Record<string, string | number>>;
type EnumOf<E> = E extends readonly (infer V)[] ? V : E[keyof E];

function enumValues(source: EnumLike): Literal[] {
  if (Array.isArray(source)) return [...(source as Literal[])];
  const members = source as Record<string, string | number>;
  // A numeric TypeScript enum also maps each number back to its name.
  const isReverse = (key: string, value: string | number) =>
    members[value] === Number(key) && typeof value === "string";
  return Object.entries(members).flatMap(([key, value]) => (isReverse(key, value) ? [] : [value]));
}

/** The schemas. A value arrives exactly as its schema says, or the call fails and names the path. */
export const t = {
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- the type of a method with no result
  void: schema<void>({ kind: "void" }),
  boolean: schema<boolean>({ kind: "boolean" }),
  string: schema<string>({ kind: "string" }),
  /** A safe integer. */
  int: schema<number>({ kind: "int" }),
  /** A finite number. */
  number: schema<number>({ kind: "number" }),
  /** Any number, NaN and the infinities included. */
  float: schema<number>({ kind: "float" }),
  /** A signed 64-bit integer. */
  int64: schema<bigint>({ kind: "bigint", format: "int64" }),
  /** An integer of any size. */
  bigint: schema<bigint>({ kind: "bigint", format: "bigint" }),
  /** An exact decimal, held as text: `"12.50"`. */
  decimal: schema<string>({ kind: "decimal" }),
  /** A UUID. It arrives in lower case. */
  uuid: schema<string>({ kind: "uuid" }),
  /** An instant. A text with no zone is refused, and digits finer than a millisecond are cut. */
  date: schema<Date>({ kind: "date" }),
  bytes: schema<Uint8Array>({ kind: "bytes" }),
  /** Any JSON value. */
  json: schema<Json>({ kind: "json" }),

  literal: <const V extends Literal>(value: V) => schema<V>({ kind: "enum", values: [value] }),
  /** One of a list of values, or a member of a TypeScript enum. */
  enum: <const E extends EnumLike>(values: E) => schema<EnumOf<E>>({ kind: "enum", values: enumValues(values) }),

  /** A value or `undefined`. A field or a trailing argument may be left out. */
  option: <S extends SchemaLike>(inner: S) => schema<Infer<S> | undefined>({ kind: "option", inner }),
  /** A value or `null`. As a field, `t.option(t.nullable(S))` keeps absent and null apart. */
  nullable: <S extends SchemaLike>(inner: S) => schema<Infer<S> | null>({ kind: "nullable", inner }),
  /** Arrives as a fresh copy of `value` when it is absent or null. */
  default: <S extends SchemaLike>(inner: S, value: NoInfer<Infer<S>>) =>
    schema<Infer<S>, Infer<S> | undefined>({ kind: "default", inner, value }),

  array: <S extends SchemaLike>(item: S) => schema<Infer<S>[]>({ kind: "array", item }),
  set: <S extends SchemaLike>(item: S) => schema<Set<Infer<S>>>({ kind: "set", item }),
  tuple: <S extends SchemaLike[]>(...items: S) => schema<{ [I in keyof S]: Infer<S[I]> }>({ kind: "tuple", items }),
  /** A `Map` with keys of any schema. */
  map: <K extends SchemaLike, V extends SchemaLike>(key: K, value: V) =>
    schema<Map<Infer<K>, Infer<V>>>({ kind: "map", key, value }),
  /** A plain object with any keys. */
  record: <V extends SchemaLike>(value: V) => schema<Record<string, Infer<V>>>({ kind: "record", value }),
  /** A plain object with these fields. Other keys are dropped. */
  object: <F extends Record<string, SchemaLike>>(fields: F) => schema<ObjectOf<F>>({ kind: "object", fields }),

  /** A tagged union: `t.union({ Empty: null, Circle: t.int })` is `{ tag: "Empty" } | { tag: "Circle", value }`. */
  union: <C extends Record<string, SchemaLike | null>>(cases: C) => schema<UnionOf<C>>({ kind: "union", cases }),
  /** An instance of one of these classes: `t.oneOf({ Cat, Dog })`. The keys are the tags on the wire. */
  oneOf: <C extends Record<string, Class>>(cases: C) => schema<Infer<C[keyof C]>>({ kind: "oneOf", cases }),
  /** Objects or models told apart by the literal field `key`. */
  discriminated: <const O extends readonly SchemaLike[]>(key: keyof Infer<O[number]> & string, options: O) =>
    schema<Infer<O[number]>>({ kind: "discriminated", key, options }),
  /** `{ ok: true, value } | { ok: false, error }`: F#'s `Result`. */
  result: <Ok extends SchemaLike, Err extends SchemaLike>(ok: Ok, error: Err) =>
    schema<{ ok: true; value: Infer<Ok> } | { ok: false; error: Infer<Err> }>({
      kind: "result",
      cases: { Ok: ok, Error: error },
    }),

  /** A schema that is not defined yet: for recursion and circular imports. */
  lazy: <S extends SchemaLike>(get: () => S) => schema<Infer<S>>({ kind: "lazy", get }),
  /**
   * Any type, carried as `inner`. A `decode` that throws refuses the value.
   *
   * ```ts
   * const url = t.custom(t.string, { encode: (url: URL) => url.href, decode: (text) => new URL(text) });
   * ```
   */
  custom: <S extends SchemaLike, T>(
    inner: S,
    codec: { encode: (value: T) => Infer<S>; decode: (carried: Infer<S>) => T },
  ) =>
    schema<T>({
      kind: "custom",
      inner,
      encode: (value) => codec.encode(value as T),
      decode: (carried) => codec.decode(carried as Infer<S>),
    }),
  /** A result that arrives item by item. The method is an async generator. */
  stream: <S extends SchemaLike>(item: S): Schema<AsyncIterable<Infer<S>>> => schema({ kind: "stream", item }),
};
