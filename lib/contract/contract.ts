import { declare, emptyClass } from "../schema/declarations.js";
import type { Class, Infer, Sent } from "../schema/schema.js";
import { unimplemented } from "./api-error.js";
import { service, type ServiceOptions } from "./decorators.js";
import type { Invalidates, RemoteOptions } from "./method-options.js";
import type { Arg, MetaOption, Throws } from "./signature.js";

type MethodOptions = Omit<RemoteOptions, "examples"> & { examples?: readonly (readonly unknown[])[] };

type SchemaOf<A> = A extends Arg<infer S> ? S : A;

/** Trailing arguments that may be undefined may be left out. */
type Trailing<P> = P extends [...infer Before, infer Last]
  ? undefined extends Last
    ? [...Trailing<Before>, Last?]
    : P
  : P extends unknown[]
    ? P
    : [];

type Received<A> = A extends readonly unknown[] ? { -readonly [I in keyof A]: Infer<SchemaOf<A[I]>> } : [];
type Givable<A> = A extends readonly unknown[] ? Trailing<{ -readonly [I in keyof A]: Sent<SchemaOf<A[I]>> }> : [];

type Returned<M> = M extends { returns: infer R }
  ? Infer<R> extends AsyncIterable<unknown>
    ? Infer<R>
    : Promise<Infer<R>>
  : Promise<void>;

/** `Shared` is the union of the service's own errors. */
type Called<M, Shared> = M extends { throws: infer E }
  ? Returned<M> & Throws<Infer<E[keyof E]> | Shared>
  : [Shared] extends [never]
    ? Returned<M>
    : Returned<M> & Throws<Shared>;

/** A method as it is implemented, with whole values. `~call` is for the compiler only: the same method as it is called. */
type Member<M extends MethodOptions, Shared> = {
  (...args: Received<M["args"]>): Returned<M>;
  readonly "~call"?: (...args: Givable<M["args"]>) => Called<M, Shared>;
};

/** An inferred type may have any further keys, so a misspelt one would pass. Conditional, so that the compiler prints the sentence. */
type Only<Given, Known> = {
  [K in Exclude<keyof Given, Known>]: K extends string ? { [Fault in `${K} is no option here`]: never } : never;
};

/** The options that need no check beyond their own types. Most methods have no others, which spares the compiler much. */
type Unchecked = Exclude<keyof MethodOptions, "meta" | "examples" | "invalidates">;

type Exact<M extends MethodOptions, Key> = Only<M, keyof MethodOptions> & {
  meta?: Only<M["meta"], keyof MetaOption>;
  examples?: readonly Readonly<Givable<M["args"]>>[];
  invalidates?: Invalidates<Key>;
};

/**
 * The class that `@service` and `@remote` would give, with its types inferred from the same options.
 *
 * ```ts
 * class Articles extends contract("Articles", {
 *   get: { args: [arg("slug", t.string)], returns: Article, throws: { NotFound } },
 * }) {}
 * ```
 */
export function contract<
  const T extends Record<string, MethodOptions>,
  E extends Record<string, Class> = Record<never, Class>,
>(
  name: string,
  methods: T & NoInfer<{ [K in keyof T]: keyof T[K] extends Unchecked ? unknown : Exact<T[K], keyof T> }>,
  options?: ServiceOptions<E>,
): new () => { -readonly [K in keyof T]: Member<T[K], Infer<E[keyof E]>> } {
  const type = emptyClass(name);
  for (const [key, given] of Object.entries<MethodOptions>(methods)) {
    if (key === "constructor") throw new TypeError(`${name}: a method cannot be named "constructor"`);
    Object.defineProperty(type.prototype, key, { value: unimplemented, writable: true, configurable: true });
    declare("class-remoting:methods", type.prototype, key, given);
  }
  service(name, options)(type);
  return type as never;
}
