// `t.partial`, `t.pick`, `t.omit` and `t.extend`.
import { expectNewCopies } from "#transformer-copies";
import { Exclude, Expose, Transform } from "class-transformer";
import { isModel } from "../declared-keys.js";
import { isExcluded } from "../exposure.js";
import { inGroups } from "../groups.js";
import { addIsPresent, copyRule, ruleMetadataOf } from "../internals/rule-metadata.js";
import { decoratorsOn } from "../internals/transformer-decorators.js";
import type { Instance } from "../kinds.js";
import { targetOf } from "../resolve.js";
import { type CheckedNode, type Class, type LazyNode, type Node, schema, type SchemaLike } from "../schema.js";
import type { Groups } from "../side.js";
import { addFields, declaredFields } from "./field.js";
import { blankOf } from "./instances.js";
import { type Derivation, derivations } from "./sources.js";

type Fields = Record<string, SchemaLike>;

/** A model or an object, with whatever was wrapped around it taken off. */
interface Source {
  fields: Fields;
  type?: Class;
  groups?: Groups;
}

function sourceOf(given: SchemaLike, operation: string): Source {
  expectNewCopies();
  if (typeof given === "function" && isModel(given))
    return { type: given, fields: Object.fromEntries(declaredFields(given)) };
  const node = given as Node | LazyNode | undefined;
  if (node?.kind === "lazy") return sourceOf(targetOf(node), operation);
  if (node?.kind === "model") return { ...sourceOf(node.type, operation), groups: node.groups };
  if (node?.kind === "object") return node;
  throw new TypeError(`t.${operation} takes a @field model, or a t.object with no rule on the whole`);
}

function copyDecorators(source: Class, target: Class, key: string): void {
  const { exposes, transforms } = decoratorsOn(source, key);
  const [toClassOnly, toPlainOnly] = [isExcluded(source, key, "request"), isExcluded(source, key, "response")];
  const decorators = [
    ...exposes.map((options) => Expose(options)),
    ...transforms.map(({ transformFn, options }) => Transform(transformFn, options)).reverse(),
    ...(toClassOnly || toPlainOnly ? [Exclude({ toClassOnly, toPlainOnly })] : []),
  ];
  for (const decorate of decorators) decorate(target.prototype as object, key);
  const rules = ruleMetadataOf(source).get(key) ?? [];
  for (const rule of rules) copyRule(rule, source, target);
}

const PREFIXES = { pick: "Picked", omit: "Trimmed", partial: "Partial", extend: "Extended" };

/** A class of its own, with these of a model's fields and none of its methods. */
function copyOf({ operation, source }: Derivation, fields: Fields): Class {
  const keys = Object.keys(fields);
  // eslint-disable-next-line @typescript-eslint/no-extraneous-class -- its properties come from decorators
  class Derived {
    constructor() {
      if (operation === "partial") return;
      for (const [key, value] of Object.entries(blankOf(source)))
        if (value !== undefined && keys.includes(key)) (this as Instance)[key] = value;
    }
  }
  for (const key of keys) {
    copyDecorators(source, Derived, key);
    if (operation === "partial" && ruleMetadataOf(source).has(key)) addIsPresent(Derived, key);
  }
  return Derived;
}

/** Gives an object or a class with `fields`. For `extend` they are those that are added. */
function derive({ type, groups, ...source }: Source, operation: Derivation["operation"], fields: Fields): SchemaLike {
  const extending = operation === "extend";
  if (!type)
    return inGroups(schema({ kind: "object", fields: { ...(extending && source.fields), ...fields } }), groups);
  const derivation = { operation, source: type };
  const derived = extending ? class extends type {} : copyOf(derivation, fields);
  derivations.set(derived, derivation);
  return inGroups(addFields(derived, PREFIXES[operation] + type.name, fields), groups);
}

export function select(given: SchemaLike, operation: "pick" | "omit", keys: readonly PropertyKey[]): SchemaLike {
  const source = sourceOf(given, operation);
  const unknown = keys.find((key) => !Object.hasOwn(source.fields, key));
  if (unknown !== undefined) throw new TypeError(`t.${operation}: there is no field "${String(unknown)}"`);
  const kept = Object.entries(source.fields).filter(([key]) => keys.includes(key) === (operation === "pick"));
  return derive(source, operation, Object.fromEntries(kept));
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

export function partial(given: SchemaLike): SchemaLike {
  const source = sourceOf(given, "partial");
  const optional = ([key, inner]: [string, SchemaLike]) =>
    [key, schema({ kind: "option", inner: whenPresent(inner) })] as const;
  return derive(source, "partial", Object.fromEntries(Object.entries(source.fields).map(optional)));
}

export const extend = (given: SchemaLike, added: Fields) => derive(sourceOf(given, "extend"), "extend", added);
