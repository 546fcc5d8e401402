import { declare, declared } from "../declarations.js";
import type { Alike } from "../infer.js";
import { memoize } from "../memoize.js";
import type { Class, Infer, SchemaLike } from "../schema.js";
import { markAsField } from "../internals/transformer-decorators.js";

/** Conditional, so that the compiler prints the sentence and not this alias. */
type Mismatch<Name, Wanted> = Name extends string
  ? { [K in `${Name}: the property's type differs from its schema, which gives`]: Wanted }
  : never;

type Matching<Name, Actual, Wanted> = Alike<Actual, Wanted> extends true ? unknown : Mismatch<Name, Wanted>;

/** `unknown` if the property fits its schema. Otherwise a type that names the fault. `Member` is a key, or a standard decorator's context. */
type Fitting<T, Member, V> = Member extends string
  ? Member extends keyof T
    ? Matching<Member, T[Member], V>
    : { "@field belongs on a public property": Member }
  : Member extends { kind: "field" | "getter"; name: infer Name; access: { get(object: never): infer Actual } }
    ? Matching<Name, Actual, V>
    : { "@field belongs on a public property": Member };

/** One signature for legacy and standard decorators: with two, the compiler may explain the wrong one. */
type FieldDecorator<V> = <T, Member extends string | object>(
  target: T,
  member: Member & NoInfer<Fitting<T, Member, V>>,
  descriptor?: PropertyDescriptor,
) => void;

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

/** Makes a class a model with this name and these fields. */
export function addFields(type: Class, name: string, fields: Record<string, SchemaLike>): Class {
  for (const [key, given] of Object.entries(fields)) (field(given) as PropertyDecorator)(type.prototype as object, key);
  return Object.defineProperty(type, "name", { value: name });
}
