import { declare, declared } from "../declarations.js";
import { memoize } from "../memoize.js";
import type { Class, Infer, Same, SchemaLike } from "../schema.js";
import { markAsField } from "../transformer/decorators.js";

type Matching<Actual, Wanted> =
  Same<Actual, Wanted> extends true ? unknown : { "the property's type differs from its schema": Wanted };

export interface FieldDecorator<V> {
  <T, K extends keyof T & string>(target: T, key: K & Matching<T[K], V>, descriptor?: PropertyDescriptor): void;
  <T, A>(
    target: unknown,
    context: (ClassFieldDecoratorContext<T, A> | ClassGetterDecoratorContext<T, A>) & Matching<A, V>,
  ): void;
}

/**
 * Makes a property part of a model. Only such properties cross the wire.
 *
 * ```ts
 * class Student {
 *   @field(t.string) @Length(1, 80) name!: string;
 * }
 * ```
 */
export function field<S extends SchemaLike>(schema: S): FieldDecorator<Infer<S>> {
  return (target: unknown, context: unknown) => {
    declare("class-remoting:fields", target, context, schema);
    if (typeof context === "string") markAsField(target as object, context);
  };
}

export const declaredFields = memoize((type: Class) => declared<SchemaLike>("class-remoting:fields", type));
