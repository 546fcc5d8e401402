import {
  type $ZodCodecDef,
  type $ZodObjectDef,
  type $ZodRecordDef,
  type $ZodType,
  type $ZodTypes,
  parse,
} from "zod/v4/core";
import { isThenable } from "../../schema/kinds.js";
import { type Path, summarize } from "../../schema/report.js";
import type { Refinement } from "../../schema/rules/refinement.js";
import type { Literal } from "../../schema/scalars.js";
import { type Node, schema, type SchemaLike } from "../../schema/schema.js";
import { t } from "../../schema/t.js";
import { nullable, optional, required } from "./absence.js";
import {
  changesValue,
  checksOf,
  frozen,
  keysOf,
  onlyKeys,
  ownChecks,
  ownMessageOf,
  wholeSchema,
} from "./refinements.js";

type Def = $ZodTypes["_zod"]["def"];
type Translate = (source: $ZodType, key?: string | number) => SchemaLike;

export class Untranslatable extends TypeError {
  readonly path: Path = [];

  constructor(private readonly problem: string) {
    super(`fromZod: ${problem}`);
  }

  below(key: string | number): this {
    this.path.unshift(key);
    this.message = `fromZod: ${summarize([{ path: this.path, message: this.problem }])}`;
    return this;
  }
}

function refuse(problem: string): never {
  throw new Untranslatable(problem);
}

const defOf = (source: $ZodType) => source._zod.def as Def;

const checked = (inner: SchemaLike, rules: Refinement[], seesAbsence = false): SchemaLike =>
  rules.length ? schema({ kind: "checked", inner, rules, name: "value", seesAbsence }) : inner;

const isLiteral = (value: unknown): value is Literal =>
  value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);

function literals(values: unknown[]): SchemaLike {
  const given = values.filter((value) => value !== undefined);
  if (!given.every(isLiteral)) refuse("a literal must be a string, a number, a boolean or null");
  if (!given.length) return t.void;
  const node = schema({ kind: "enum", values: given });
  return given.length < values.length ? t.option(node) : node;
}

const hasFormat = (source: $ZodType, pattern: RegExp) =>
  checksOf(source).some((check) => pattern.test((check._zod.def as { format?: string }).format ?? ""));

/** Whether every value of a schema is its own JSON, with nothing to strip. */
function isPlainJson(source: $ZodType, seen = new Set<$ZodType>()): boolean {
  if (seen.has(source)) return true;
  const def = defOf(source);
  const holds = (inner: $ZodType) => isPlainJson(inner, seen.add(source));
  if ((def as { coerce?: boolean }).coerce || checksOf(source).some(changesValue)) return false;
  if (def.type === "literal") return def.values.every(isLiteral);
  if (def.type === "union") return def.options.every(holds);
  if (def.type === "array") return holds(def.element);
  if (def.type === "record") return holds(def.valueType);
  if (def.type === "nullable") return holds(def.innerType);
  if (def.type === "lazy") return holds(targetOfLazy(source));
  return ["string", "number", "boolean", "null", "enum", "template_literal"].includes(def.type);
}

const targetOfLazy = (source: $ZodType) => (source._zod as unknown as { innerType: $ZodType }).innerType;

/** Of a schema that is plain JSON. */
function mayBeNull(source: $ZodType): boolean {
  const def = defOf(source);
  if (def.type === "union") return def.options.some(mayBeNull);
  if (def.type === "lazy") return mayBeNull(targetOfLazy(source));
  return def.type === "nullable" || !!source._zod.values?.has(null);
}

/** The one key in which each of these objects has a literal of its own. */
function tagKeyOf(options: readonly $ZodType[], named?: string): string | undefined {
  const shapes = options
    .map(defOf)
    .map((def): Partial<Record<string, $ZodType>> => (def.type === "object" ? def.shape : {}));
  return (named ? [named] : Object.keys(shapes[0] ?? {})).find((key) => {
    const tags = shapes.map((shape) => [...(shape[key]?._zod.values ?? [])]);
    return tags.every((values) => values.length === 1) && new Set(tags.flat()).size === options.length;
  });
}

function union(
  source: $ZodType,
  all: readonly $ZodType[],
  discriminator: string | undefined,
  of: Translate,
): SchemaLike {
  const has = (type: string) => all.some((option) => defOf(option).type === type);
  const options = all.filter((option) => !["null", "undefined"].includes(defOf(option).type));
  const wrapped = (inner: SchemaLike) => {
    const present = has("null") ? nullable(inner) : inner;
    return checked(has("undefined") ? optional(present) : present, ownChecks(source), true);
  };
  if (options.length === 1) return wrapped(of(options[0] as $ZodType));
  const isList = (option: $ZodType) => ["literal", "enum"].includes(defOf(option).type) && !checksOf(option).length;
  if (options.every(isList)) return wrapped(literals(options.flatMap((option) => [...(option._zod.values ?? [])])));
  const key = tagKeyOf(options, discriminator);
  if (key)
    return wrapped(schema({ kind: "discriminated", key, options: options.map((option, index) => of(option, index)) }));
  if (options.every((option) => isPlainJson(option))) {
    const json = schema({ kind: "json", neverNull: !all.some(mayBeNull) });
    return checked(has("undefined") ? t.option(json) : json, [wholeSchema(source)]);
  }
  return refuse(
    "a union's options cannot be told apart on the wire. Use objects with one literal each under a shared key",
  );
}

function object({ shape, catchall }: $ZodObjectDef, of: Translate): SchemaLike {
  if (catchall && defOf(catchall).type !== "never")
    refuse("an object with a catchall has no one structure. Use z.object or z.record");
  const fields = Object.fromEntries(Object.entries(shape).map(([key, value]) => [key, of(value, key)]));
  return checked(t.object(fields), catchall ? [onlyKeys(Object.keys(fields))] : []);
}

function record({ keyType, valueType, ...settings }: $ZodRecordDef, of: Translate): SchemaLike {
  const key = defOf(keyType);
  const { mode, partial } = settings as { mode?: string; partial?: boolean };
  const listed = [...(keyType._zod.values ?? [])];
  const isText =
    key.type === "string" || key.type === "template_literal" || key.type === "enum" || key.type === "literal";
  if (!isText || mode === "loose" || !isPlainJson(keyType) || listed.some((value) => typeof value !== "string"))
    refuse("a record's keys must be strings that no check changes. For others, use z.map");
  const value = of(valueType, "*");
  if (!listed.length || partial)
    return checked(t.record(value), key.type === "string" && !checksOf(keyType).length ? [] : [keysOf(keyType)]);
  return checked(t.object(Object.fromEntries(listed.map((name) => [name, value]))), [onlyKeys(listed as string[])]);
}

function codec(def: $ZodCodecDef, of: Translate): SchemaLike {
  const converting = (convert: (value: never, payload: never) => unknown) => (value: unknown) => {
    const payload = { value, issues: [] };
    const result = convert(value as never, payload as never);
    if (payload.issues.length || isThenable(result)) throw new TypeError("The codec refused the value, or is async");
    return result;
  };
  const carried = t.custom(of(def.in), { encode: converting(def.reverseTransform), decode: converting(def.transform) });
  return checked(carried, [wholeSchema(def.out)]);
}

/** `a.pipe(b)` with no conversion between: the structure of the first, and the checks of both. */
function pipe(first: $ZodType, second: $ZodType, of: Translate): SchemaLike {
  const [from, to] = [defOf(first).type, defOf(second).type];
  if (from === "transform" || to === "transform") refuse("a transform goes one way only. Use z.codec");
  if (from !== to || !["string", "number", "bigint", "date"].includes(to))
    refuse(`a pipe from ${from} to ${to} has no one structure`);
  return checked(of(first), ownChecks(second));
}

function intersection(left: $ZodType, right: $ZodType, of: Translate): SchemaLike {
  const [one, other] = [of(left), of(right)] as Node[];
  if (one?.kind !== "object" || other?.kind !== "object" || Object.keys(one.fields).some((key) => key in other.fields))
    refuse("an intersection must join plain objects with no key in common. Use .extend()");
  return t.object({ ...one.fields, ...other.fields });
}

/** `.refine()` makes a copy that knows its parent, and not its class. */
const classOfInstance = ({ _zod: { bag, parent } }: $ZodType): unknown =>
  bag.Class ?? (parent && classOfInstance(parent));

/** A default's getter may give a new value each time, as for an id. */
const withDefault = (inner: SchemaLike, make: () => unknown): SchemaLike =>
  schema({ kind: "default", inner, value: make(), make });

/** The structure of a schema, without its own checks. */
function structureOf(source: $ZodType, of: Translate): SchemaLike {
  const def = defOf(source);
  if ((def as { coerce?: boolean }).coerce)
    refuse("a coercion has no one structure. Values arrive with their types: drop .coerce");
  switch (def.type) {
    case "string":
      return t.string;
    case "number":
      return hasFormat(source, /int/) ? t.int : t.number;
    case "bigint":
      return hasFormat(source, /^int64$/) ? t.int64 : t.bigint;
    case "boolean":
      return t.boolean;
    case "date":
      return t.date;
    case "any":
    case "unknown":
      return t.option(t.json);
    case "void":
    case "undefined":
      return t.void;
    case "null":
    case "literal":
    case "enum":
      return literals([...(source._zod.values ?? [])]);
    case "optional":
      return optional(of(def.innerType));
    case "nullable":
      return nullable(of(def.innerType));
    case "nonoptional":
      return required(of(def.innerType), true);
    case "default":
      return withDefault(required(of(def.innerType)), () => def.defaultValue);
    case "prefault":
      return withDefault(required(of(def.innerType)), () => parse(def.innerType, def.defaultValue));
    case "readonly":
      return checked(of(def.innerType), [frozen]);
    case "lazy":
      return of(targetOfLazy(source));
    case "array":
      return t.array(of(def.element, 0));
    case "set":
      return t.set(of(def.valueType, 0));
    case "map":
      return t.map(of(def.keyType, "key"), of(def.valueType, "*"));
    case "tuple":
      if (def.rest || def.items.at(-1)?._zod.optin) refuse("a tuple must have one length");
      return t.tuple(...def.items.map((item, index) => of(item, index)));
    case "object":
      return object(def, of);
    case "record":
      return record(def, of);
    case "intersection":
      return intersection(def.left, def.right, of);
    case "pipe":
      return "reverseTransform" in def && def.reverseTransform
        ? codec(def as $ZodCodecDef, of)
        : pipe(def.in, def.out, of);
    default:
      if (def.type === "custom" && classOfInstance(source) === Uint8Array) return t.bytes;
      return refuse(`z.${def.type} has no one structure that could cross the wire`);
  }
}

/** Our reader finds a wrong type before zod is asked. So the node carries the message that the schema has for one. */
function withOwnMessage(structure: SchemaLike, source: $ZodType): SchemaLike {
  const ownMessage = ownMessageOf(source);
  return ownMessage && typeof structure === "object" ? schema({ ...(structure as Node), ownMessage }) : structure;
}

/** Translates a schema and its parts, each once. */
export function translate(root: $ZodType): SchemaLike {
  const known = new Map<$ZodType, SchemaLike>();
  const of: Translate = (source, key) => {
    const found = known.get(source);
    if (found) return found;
    // Until it is done, a part that refers back gets a stand-in.
    known.set(
      source,
      t.lazy(() => translated),
    );
    const def = defOf(source);
    let translated: SchemaLike;
    try {
      if (def.type === "union")
        translated = union(source, def.options, (def as { discriminator?: string }).discriminator, of);
      else if (def.type === "template_literal") translated = checked(t.string, [wholeSchema(source)]);
      else translated = checked(withOwnMessage(structureOf(source, of), source), ownChecks(source), true);
    } catch (error) {
      throw error instanceof Untranslatable && key !== undefined ? error.below(key) : error;
    }
    known.set(source, translated);
    return translated;
  };
  return of(root);
}
