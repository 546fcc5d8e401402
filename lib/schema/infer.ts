// The TypeScript types of composed schemas, and how a declared type is held against one.

/** Whether each type is assignable to the other. */
export type Same<A, B> = [A, B] extends [B, A] ? true : false;

type Method = (...args: never[]) => unknown;
type Atom = string | number | bigint | boolean | null | undefined | Date | Uint8Array | Method;

/** A type, blind to `readonly` and to `exactOptionalPropertyTypes`. A class with private members stays as it is. */
type Relaxed<T> = T extends Atom
  ? T
  : T extends ReadonlyMap<infer K, infer V>
    ? ReadonlyMap<Relaxed<K>, Relaxed<V>>
    : T extends ReadonlySet<infer V>
      ? ReadonlySet<Relaxed<V>>
      : { [K in keyof T]: T[K] } extends T
        ? { readonly [K in keyof T]: Relaxed<T[K]> | (undefined extends T[K] ? undefined : never) }
        : T;

export type Assignable<A, B> = [A] extends [B] ? true : [Relaxed<A>] extends [Relaxed<B>] ? true : false;

/** Whether a declared type says what a schema's type does. */
export type Alike<A, B> = Same<A, B> extends true ? true : Same<Relaxed<A>, Relaxed<B>>;
