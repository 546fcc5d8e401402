import { declare } from "../schema/declarations.js";
import type { Class, Infer, Schema, SchemaLike } from "../schema/schema.js";
import type { Arg, ArgList, Declarable, Example, MetaOption, RemoteDecorator } from "./signature.js";

export interface ServiceOptions {
  /** Shown in the OpenAPI document and on the docs page. */
  description?: string;
}

export interface RemoteOptions<
  A extends ArgList = ArgList,
  R extends SchemaLike = SchemaLike,
  E extends Record<string, Class> = Record<string, Class>,
> {
  /** One schema for each parameter, or `arg(name, schema, ...rules)`. */
  args?: A;
  /** The result's schema. Without it the method returns nothing. */
  returns?: R;
  /** Error classes that reach the caller as instances. The keys are their tags on the wire. */
  throws?: E;
  /** Says that running the method twice does no harm, so a client with `retry` may send it again. */
  idempotent?: boolean;
  /** Runs a call at most once however often it is sent, so a client with `retry` may send it again. The API needs `once`. */
  once?: boolean;
  /** For a stream: the client reconnects after a cut, and the method goes on from `call.cursor`. */
  resumable?: boolean;
  /** `false` keeps the method out of batches, as one that sets a cookie must be. */
  batch?: boolean;
  /** `"POST"` keeps a method without parameters from being called with GET. Use it when the method changes something. */
  verb?: "GET" | "POST";
  /** The name on the wire, if it differs from the method's. */
  name?: string;
  /** Free data for middleware, as `call.method.meta`. */
  meta?: MetaOption;
  /** Shown in the OpenAPI document and on the docs page. */
  description?: string;
  /** Argument lists, shown in the OpenAPI document and on the docs page. */
  examples?: readonly NoInfer<Readonly<Example<Declarable<A>>>>[];
  /** Marks the method in the OpenAPI document. A text says what to use instead. */
  deprecated?: boolean | string;
}

/** Makes a class a contract. `name` is the first part of its routes. */
export function service(name: string, options: ServiceOptions = {}) {
  return (target: abstract new (...args: never[]) => object, context?: ClassDecoratorContext): void => {
    declare("class-remoting:service", target, context, { ...options, name });
  };
}

/**
 * Makes a method callable from afar. The compiler holds its signature against the schemas.
 *
 * ```ts
 * @remote({ args: [arg("name", t.string)], returns: t.option(Student) })
 * byName(name: string): Promise<Student | undefined> { return unimplemented(name); }
 * ```
 */
export function remote<
  const A extends ArgList = [],
  R extends SchemaLike = Schema<void>,
  E extends Record<string, Class> = Record<never, Class>,
>(options: RemoteOptions<A, R, E> = {}): RemoteDecorator<A, Infer<R>, Infer<E[keyof E]>> {
  return (target: unknown, context: unknown) => {
    declare("class-remoting:methods", target, context, options);
  };
}

/** Names an argument, and gives it class-validator rules: `arg("email", t.string, IsEmail())`. */
export function arg<S extends SchemaLike>(name: string, schema: S, ...rules: PropertyDecorator[]): Arg<S> {
  return { name, schema, rules };
}
