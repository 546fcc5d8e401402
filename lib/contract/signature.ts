import type { Given, Infer, Same, SchemaLike } from "../schema/schema.js";

/** A named argument, made by `arg`. */
export interface Arg<S extends SchemaLike = SchemaLike> {
  readonly name: string;
  readonly schema: S;
  readonly rules: readonly PropertyDecorator[];
}

export type ArgList = readonly (SchemaLike | Arg)[];

type SchemaOf<A> = A extends Arg<infer S> ? S : A;
type Received<A extends ArgList> = { -readonly [I in keyof A]: Infer<SchemaOf<A[I]>> };
export type Sent<A extends ArgList> = { -readonly [I in keyof A]: Given<SchemaOf<A[I]>> };

/** An argument list in which trailing optional arguments may be left out. */
export type Example<P extends readonly unknown[]> = P extends readonly [...infer Before, infer Last]
  ? undefined extends Last
    ? P | Example<Before>
    : P
  : P;

type ParametersFit<P extends unknown[], A extends ArgList> =
  Same<Required<P>["length"], A["length"]> extends true
    ? [Received<A>, P] extends [P, Partial<Sent<A>>]
      ? false extends { [I in keyof A]: P[I & keyof P] extends Given<SchemaOf<A[I]>> ? true : false }[number]
        ? false
        : true
      : false
    : false;

type ResultFits<Actual, Wanted> = [Wanted] extends [AsyncIterable<infer Item>]
  ? [Actual] extends [AsyncIterable<infer ActualItem>]
    ? Same<ActualItem, Item>
    : false
  : [Actual] extends [Promise<infer Value>]
    ? Same<Value, Wanted>
    : false;

/** `unknown` if the method fits its schemas. Otherwise a type that no decorator target has, which names the fault. */
type Fitting<F, A extends ArgList, R> = F extends (...args: infer P) => infer Actual
  ? ParametersFit<P, A> extends true
    ? ResultFits<Actual, R> extends true
      ? unknown
      : { "the method's return type differs from `returns`": R }
    : { "the method's parameters differ from `args`": Received<A> }
  : { "@remote belongs on a method": never };

export interface RemoteDecorator<A extends ArgList, R> {
  <F>(target: object, key: string, descriptor: TypedPropertyDescriptor<F> & NoInfer<Fitting<F, A, R>>): void;
  <F>(method: F, context: { kind: "method" } & NoInfer<Fitting<F, A, R>>): void;
}

/** The methods of a contract that can be remote: those that give a promise or a stream. */
export type Methods<C> = {
  [K in keyof C as C[K] extends (...args: never[]) => PromiseLike<unknown> | AsyncIterable<unknown> ? K : never]: C[K];
};
