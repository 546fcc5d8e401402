// A method's options. One that is declared here is on `call.method`, and the compiler asks what the tools make of it.
import type { Class, SchemaLike } from "../schema/schema.js";
import type { ArgList, Declarable, Example, MetaOption } from "./signature.js";

type AnyContract = abstract new (...args: never[]) => unknown;

/**
 * Methods of the same contract, other contracts, or some methods of those. The function has no signature, so that the compiler
 * does not look into it: each contract's type would need the other's.
 */
export type Invalidates<Key = string> =
  readonly (Key | AnyContract | { of: AnyContract; methods: readonly string[] })[] | CallableFunction;

/** The options that a `Method` has just as they were given. */
export interface MethodSettings {
  /** Says that running the method twice does no harm, so a client with `retry` may send it again. */
  idempotent?: boolean;
  /** Runs a call at most once however often it is sent, so a client with `retry` may send it again. The API needs `once`. */
  once?: boolean;
  /** For a stream: the client reconnects after a cut, and the method goes on from `call.cursor`. */
  resumable?: boolean;
  /** `false` keeps the method out of batches, as one that sets a cookie must be. */
  batch?: boolean;
  /** The queries that `mutationOptions` fetches anew after a success. Where contracts name each other, give a function that returns the list. */
  invalidates?: Invalidates;
  /** Shown in the OpenAPI document and on the docs page. */
  description?: string;
  /** Marks the method in the OpenAPI document. A text says what to use instead. */
  deprecated?: boolean | string;
}

export interface RemoteOptions<
  A extends ArgList = ArgList,
  R extends SchemaLike = SchemaLike,
  E extends Record<string, Class> = Record<string, Class>,
> extends MethodSettings {
  /** One schema for each parameter, or `arg(name, schema, ...rules)`. */
  args?: A;
  /** The result's schema. Without it the method returns nothing. */
  returns?: R;
  /** Error classes that reach the caller as instances. The keys are their tags on the wire. */
  throws?: E;
  /** `"POST"` keeps a method without parameters from being called with GET. Use it when the method changes something. */
  verb?: "GET" | "POST";
  /** The name on the wire, if it differs from the method's. */
  name?: string;
  /** Free data for middleware, as `call.method.meta`. */
  meta?: MetaOption;
  /** Argument lists, shown in the OpenAPI document and on the docs page. */
  examples?: readonly NoInfer<Readonly<Example<Declarable<A>>>>[];
}
