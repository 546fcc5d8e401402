import { withGroups } from "./groups.js";
import { extend, partial, select } from "./models/derive.js";
import type { StandardRule } from "./rules/refinement.js";
import type { Literal } from "./scalars.js";
import {
  type Class,
  type Given,
  type Infer,
  type LazyNode,
  type Node,
  type Schema,
  schema,
  type SchemaLike,
  type Sent,
} from "./schema.js";

type Json = null | boolean | number | string | Json[] | { [key: string]: Json };
type Flat<T> = { [K in keyof T]: T[K] } & {};
/** A key whose value may be undefined may be left out. Most objects have none, and cost the compiler far less. */
type Shaped<V> = undefined extends V[keyof V]
  ? Flat<
      { -readonly [K in keyof V as undefined extends V[K] ? never : K]: V[K] } & {
        -readonly [K in keyof V as undefined extends V[K] ? K : never]?: V[K];
      }
    >
  : { -readonly [K in keyof V]: V[K] };
export type ObjectOf<F> = Shaped<{ [K in keyof F]: Infer<F[K]> }>;
type SentObject<F> = Shaped<{ [K in keyof F]: Sent<F[K]> }>;
type UnionOf<C> = { [K in keyof C]: C[K] extends null ? { tag: K } : { tag: K; value: Infer<C[K]> } }[keyof C];
type SentUnion<C> = { [K in keyof C]: C[K] extends null ? { tag: K } : { tag: K; value: Sent<C[K]> } }[keyof C];
/** A value of `t.result`. */
export type Result<Ok, Err> = { ok: true; value: Ok } | { ok: false; error: Err };
type EnumLike = readonly (string | number)[] | Readonly<Record<string, string | number>>;
type EnumOf<E> = E extends readonly (infer V)[] ? V : E[keyof E];

/** The properties of a model or an object, less its methods. */
type FieldsOf<S> = {
  [K in keyof Infer<S> as Infer<S>[K] extends (...args: never[]) => unknown ? never : K]: Infer<S>[K];
};
/** A class for a model, and a schema for `t.object`. */
type Derived<S, T, Loose> = S extends Class ? new () => T : Schema<T, T, Loose>;
type Extended<T, Added> = keyof T & keyof Added extends never ? T & Added : Omit<T, keyof Added> & Added;

/** A schema whose value is the same for the one who gives it and the one who gets it, and that takes `Loose` too. */
const composed = <T, Loose>(node: Node | LazyNode) => schema<T, T, Loose>(node);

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
  option: <S extends SchemaLike>(inner: S) =>
    composed<Infer<S> | undefined, Sent<S> | undefined>({ kind: "option", inner }),
  /** A value or `null`. As a field, `t.option(t.nullable(S))` keeps absent and null apart. */
  nullable: <S extends SchemaLike>(inner: S) => composed<Infer<S> | null, Sent<S> | null>({ kind: "nullable", inner }),
  /** Arrives as a fresh copy of `value` when it is absent or null. */
  default: <S extends SchemaLike>(inner: S, value: NoInfer<Infer<S>>) =>
    schema<Infer<S>, Infer<S> | undefined, Sent<S> | undefined>({ kind: "default", inner, value }),

  array: <S extends SchemaLike>(item: S) => composed<Infer<S>[], readonly Sent<S>[]>({ kind: "array", item }),
  set: <S extends SchemaLike>(item: S) => composed<Set<Infer<S>>, ReadonlySet<Sent<S>>>({ kind: "set", item }),
  tuple: <S extends SchemaLike[]>(...items: S) =>
    composed<{ [I in keyof S]: Infer<S[I]> }, { readonly [I in keyof S]: Sent<S[I]> }>({ kind: "tuple", items }),
  /** A `Map` with keys of any schema. */
  map: <K extends SchemaLike, V extends SchemaLike>(key: K, value: V) =>
    composed<Map<Infer<K>, Infer<V>>, ReadonlyMap<Sent<K>, Sent<V>>>({ kind: "map", key, value }),
  /** A plain object with any keys. */
  record: <V extends SchemaLike>(value: V) =>
    composed<Record<string, Infer<V>>, Record<string, Sent<V>>>({ kind: "record", value }),
  // Unless the type is written out, the declaration file holds many copies of it, and the compiler works each one out.
  /** A plain object with these fields. Other keys are dropped. */
  object: <F extends Record<string, SchemaLike>>(fields: F): Schema<ObjectOf<F>, ObjectOf<F>, SentObject<F>> =>
    schema({ kind: "object", fields }),

  /** A tagged union: `t.union({ Empty: null, Circle: t.int })` is `{ tag: "Empty" } | { tag: "Circle", value }`. */
  union: <C extends Record<string, SchemaLike | null>>(cases: C) =>
    composed<UnionOf<C>, SentUnion<C>>({ kind: "union", cases }),
  /** An instance of one of these classes: `t.oneOf({ Cat, Dog })`. The keys are the tags on the wire. */
  oneOf: <C extends Record<string, Class>>(cases: C) => schema<Infer<C[keyof C]>>({ kind: "oneOf", cases }),
  /** Objects or models told apart by the literal field `key`. */
  discriminated: <const O extends readonly SchemaLike[]>(key: keyof Infer<O[number]> & string, options: O) =>
    composed<Infer<O[number]>, Sent<O[number]>>({ kind: "discriminated", key, options }),
  /** `{ ok: true, value } | { ok: false, error }`: F#'s `Result`. */
  result: <Ok extends SchemaLike, Err extends SchemaLike>(ok: Ok, error: Err) =>
    composed<Result<Infer<Ok>, Infer<Err>>, Result<Sent<Ok>, Sent<Err>>>({
      kind: "result",
      cases: { Ok: ok, Error: error },
    }),

  /**
   * Puts rules on any schema: class-validator decorators used as values, or Standard Schemas. They run on arguments,
   * and skip an absent value.
   *
   * ```ts
   * const tags = t.array(t.checked(t.string, Length(1, 20)));
   * ```
   */
  checked: <S extends SchemaLike>(inner: S, ...rules: (PropertyDecorator | StandardRule)[]) =>
    schema<Infer<S>, Given<S>, Sent<S>>({ kind: "checked", inner, rules, name: "value" }),
  /** A model or an object for a patch. Each field may be absent, and then has no default and skips its rules. */
  partial: <S extends SchemaLike>(source: S) => partial(source) as Derived<S, Partial<FieldsOf<S>>, Partial<Sent<S>>>,
  /** A model or an object with only these fields, and their rules. */
  pick: <S extends SchemaLike, K extends keyof FieldsOf<S>>(source: S, ...keys: K[]) =>
    select(source, "pick", keys) as Derived<S, Flat<Pick<FieldsOf<S>, K>>, Flat<Pick<Sent<S>, K & keyof Sent<S>>>>,
  /** A model or an object without these fields. */
  omit: <S extends SchemaLike, K extends keyof FieldsOf<S>>(source: S, ...keys: K[]) =>
    select(source, "omit", keys) as Derived<S, Flat<Omit<FieldsOf<S>, K>>, Flat<Omit<Sent<S>, K>>>,
  /** A subclass of a model, or a wider object, with these fields too. */
  extend: <S extends SchemaLike, F extends Record<string, SchemaLike>>(source: S, fields: F) =>
    extend(source, fields) as Derived<S, Extended<Infer<S>, ObjectOf<F>>, Extended<Sent<S>, SentObject<F>>>,
  /**
   * A model or a DTO with these groups of class-transformer and class-validator set, on it and on all that it holds.
   *
   * ```ts
   * const userForAdmins = t.groups(User, "admin");
   * ```
   */
  groups: <S extends SchemaLike>(source: S, ...names: [string, ...string[]]) =>
    schema<Infer<S>, Given<S>, Sent<S>>(withGroups(source, names)),

  /** A schema that is not defined yet: for recursion and circular imports. */
  lazy: <S extends SchemaLike>(get: () => S) => composed<Infer<S>, Sent<S>>({ kind: "lazy", get }),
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
