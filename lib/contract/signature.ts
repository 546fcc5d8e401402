import type { Alike, Assignable, Same } from "../schema/infer.js";
import type { Given, Infer, SchemaLike } from "../schema/schema.js";

/** A named argument, made by `arg`. */
export interface Arg<S extends SchemaLike = SchemaLike> {
  readonly name: string;
  readonly schema: S;
  readonly rules: readonly PropertyDecorator[];
}

/**
 * Types a decorated method's declared errors for `attempt`. The compiler holds it against `throws`.
 *
 * ```ts
 * @remote({ returns: Article, throws: { NotFound } })
 * latest(): Promise<Article> & Throws<NotFound> { return unimplemented(); }
 * ```
 */
export interface Throws<E> {
  readonly "~throws"?: E;
}

/**
 * The keys of `meta`. Augment it, and a misspelt key is a compile error.
 *
 * ```ts
 * declare module "class-remoting" { interface Meta { signedIn?: boolean } }
 * ```
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- applications fill it
export interface Meta {}

export type MetaOption = keyof Meta extends never ? Readonly<Record<string, unknown>> : Readonly<Meta>;

export type ArgList = readonly (SchemaLike | Arg)[];

type SchemaOf<A> = A extends Arg<infer S> ? S : A;
type Received<A extends ArgList> = { -readonly [I in keyof A]: Infer<SchemaOf<A[I]>> };
export type Declarable<A extends ArgList> = { -readonly [I in keyof A]: Given<SchemaOf<A[I]>> };

/** An argument list in which trailing optional arguments may be left out. */
export type Example<P extends readonly unknown[]> = P extends readonly [...infer Before, infer Last]
  ? undefined extends Last
    ? P | Example<Before>
    : P
  : P;

type EachFits<P extends unknown[], A extends ArgList> = {
  [I in keyof A]: [
    Assignable<Infer<SchemaOf<A[I]>>, P[I & keyof P]>,
    Assignable<P[I & keyof P], Given<SchemaOf<A[I]>>>,
  ] extends [true, true]
    ? true
    : false;
}[number];

type ParametersFit<P extends unknown[], A extends ArgList> =
  Same<Required<P>["length"], A["length"]> extends true ? (false extends EachFits<P, A> ? false : true) : false;

type Returned<R> = [R] extends [AsyncIterable<unknown>] ? R : Promise<R>;

type ResultFits<Actual, Wanted> = [Wanted] extends [AsyncIterable<infer Item>]
  ? [Actual] extends [AsyncIterable<infer ActualItem>]
    ? Alike<ActualItem, Item>
    : false
  : [Actual] extends [Promise<infer Value>]
    ? Alike<Value, Wanted>
    : false;

type ErrorsFit<Actual, E> = "~throws" extends keyof Actual ? Same<Exclude<Actual["~throws"], undefined>, E> : true;

/** Conditional, so that the compiler prints the sentence and not this alias. */
type Fault<Name, What extends string, Wanted> = Name extends string ? { [K in `${Name}: ${What}`]: Wanted } : never;

/** `unknown` if the method fits its schemas. Otherwise a type that no decorator's argument has, which names the fault. */
type Fitting<Name, F, A extends ArgList, R, E> = F extends (...args: infer P) => infer Actual
  ? ParametersFit<P, A> extends true
    ? ResultFits<Actual, R> extends true
      ? ErrorsFit<Actual, E> extends true
        ? unknown
        : Fault<Name, "the method's Throws differs from `throws`, which gives", E>
      : Fault<Name, "the method's return type differs from `returns`, which gives", Returned<R>>
    : Fault<Name, "the method's parameters differ from `args`, which gives", Received<A>>
  : Fault<Name, "@remote belongs on a method", never>;

/**
 * One signature for legacy decorators, which get a key and a descriptor, and standard ones, which get the method and a
 * context. With two, the compiler may explain the wrong one.
 */
export type RemoteDecorator<A extends ArgList, R, E> = <
  T,
  Member extends string | { kind: "method"; name: unknown },
  F,
>(
  target: T,
  member: Member &
    NoInfer<Member extends { name: infer Name } ? Fitting<Name, T, A, R, E> : Fitting<Member, F, A, R, E>>,
  descriptor?: TypedPropertyDescriptor<F>,
) => void;

type IsRemote<F> = F extends (...args: never[]) => PromiseLike<unknown> | AsyncIterable<unknown> ? true : false;

/** The methods of a contract that can be remote: those that give a promise or a stream. */
export type Methods<C> = { [K in keyof C as IsRemote<C[K]> extends true ? K : never]: C[K] };

/** The same methods, as a caller has them. */
export type Client<C> = {
  [K in keyof C as IsRemote<C[K]> extends true ? K : never]: "~call" extends keyof C[K]
    ? NonNullable<C[K]["~call"]>
    : C[K];
};
