import { declare } from "../schema/declarations.js";
import type { Class, Infer, Schema, SchemaLike } from "../schema/schema.js";
import type { RemoteOptions } from "./method-options.js";
import type { Arg, ArgList, MetaOption, RemoteDecorator } from "./signature.js";

export interface ServiceOptions<E extends Record<string, Class> = Record<string, Class>> {
  /** Shown in the OpenAPI document and on the docs page. */
  description?: string;
  /** Errors that every method may throw, and its middleware too. */
  throws?: E;
  /** Joins each method's `meta`, whose own keys win. */
  meta?: MetaOption;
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
