// `t.partial`, `t.pick`, `t.omit` and `t.extend`.
import { Exclude, Expose, Transform } from "class-transformer";
import { travels } from "../exposure.js";
import type { Instance } from "../kinds.js";
import { targetOf } from "../resolve.js";
import { type RuleMetadata, ruleMetadataOf, ruleStorage } from "../rules/metadata.js";
import { type CheckedNode, type Class, type LazyNode, type Node, schema, type SchemaLike } from "../schema.js";
import { decoratorsOf } from "../transformer/decorators.js";
import { declaredFields, field } from "./field.js";

type Fields = Record<string, SchemaLike>;

/** The name of the condition that lets a partial's absent field skip its rules. Unlike `@IsOptional`, it leaves null to them. */
export const IS_PRESENT = "isPresent";

function fieldsToDerive(source: SchemaLike, operation: string): Fields {
  if (typeof source === "function" && declaredFields(source).size) return Object.fromEntries(declaredFields(source));
  const node = source as Node | LazyNode | undefined;
  if (node?.kind === "lazy") return fieldsToDerive(targetOf(node), operation);
  if (node?.kind === "object") return node.fields;
  throw new TypeError(`t.${operation} takes a @field model, or a t.object with no rule on the whole`);
}

function addFields(type: Class, name: string, fields: Fields): Class {
  for (const [key, given] of Object.entries(fields)) (field(given) as PropertyDecorator)(type.prototype as object, key);
  return Object.defineProperty(type, "name", { value: name });
}

function copyDecorators(source: Class, target: Class, key: string): void {
  const { exposes = [], transforms = [] } = decoratorsOf(source).properties.get(key) ?? {};
  const [toClassOnly, toPlainOnly] = [!travels(source, key, "request"), !travels(source, key, "response")];
  const decorators = [
    ...exposes.map((options) => Expose(options)),
    ...transforms.map(({ transformFn, options }) => Transform(transformFn, options)).reverse(),
    ...(toClassOnly || toPlainOnly ? [Exclude({ toClassOnly, toPlainOnly })] : []),
  ];
  for (const decorate of decorators) decorate(target.prototype as object, key);
  for (const rule of ruleMetadataOf(source).get(key) ?? [])
    ruleStorage()?.addValidationMetadata(Object.assign({}, rule, { target }));
}

/** A class of its own, with these of a model's fields and none of its methods. */
function copyOf(source: Class, name: string, fields: Fields, keepsInitialValues: boolean): Class {
  const keys = Object.keys(fields);
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- its properties come from decorators
  class Derived {
    constructor() {
      if (!keepsInitialValues) return;
      for (const [key, value] of Object.entries(new source()))
        if (value !== undefined && keys.includes(key)) (this as Instance)[key] = value;
    }
  }
  for (const key of keys) copyDecorators(source, Derived, key);
  return addFields(Derived, name + source.name, fields);
}

export function select(source: SchemaLike, operation: "pick" | "omit", keys: readonly PropertyKey[]): SchemaLike {
  const all = fieldsToDerive(source, operation);
  const unknown = keys.find((key) => !Object.hasOwn(all, key));
  if (unknown !== undefined) throw new TypeError(`t.${operation}: there is no field "${String(unknown)}"`);
  const fields = Object.fromEntries(
    Object.entries(all).filter(([key]) => keys.includes(key) === (operation === "pick")),
  );
  if (typeof source !== "function") return schema({ kind: "object", fields });
  return copyOf(source, operation === "pick" ? "Picked" : "Trimmed", fields, true);
}

/** The schema of a value that is there. */
function whenPresent(given: SchemaLike): SchemaLike {
  if (typeof given === "function") return given;
  const node = given as Node | LazyNode | CheckedNode;
  if (node.kind === "lazy") return schema({ kind: "lazy", get: () => whenPresent(targetOf(node)) });
  if (node.kind === "option" || node.kind === "default") return whenPresent(node.inner);
  if (node.kind === "nullable" || node.kind === "checked") return schema({ ...node, inner: whenPresent(node.inner) });
  return given;
}

export function partial(source: SchemaLike): SchemaLike {
  const optional = ([key, given]: [string, SchemaLike]) =>
    [key, schema({ kind: "option", inner: whenPresent(given) })] as const;
  const fields = Object.fromEntries(Object.entries(fieldsToDerive(source, "partial")).map(optional));
  if (typeof source !== "function") return schema({ kind: "object", fields });
  const target = copyOf(source, "Partial", fields, false);
  for (const propertyName of Object.keys(fields).filter((key) => ruleMetadataOf(source).has(key))) {
    const constraints = [(_: unknown, value: unknown) => value !== undefined];
    const condition = { type: "conditionalValidation", name: IS_PRESENT, target, propertyName, constraints };
    ruleStorage()?.addValidationMetadata(condition as unknown as RuleMetadata);
  }
  return target;
}

export function extend(source: SchemaLike, added: Fields): SchemaLike {
  const fields = fieldsToDerive(source, "extend");
  if (typeof source !== "function") return schema({ kind: "object", fields: { ...fields, ...added } });
  return addFields(class extends (source as new () => object) {}, `Extended${source.name}`, added);
}
