// Values that make no trip, as plain JSON: page parameters, a paused mutation's arguments and context, and what `reduce` made.
// They must come back as they were, with no transform run and nothing excluded, so they are not written as results are. A schema,
// where there is one, says how a custom value is carried and which class an object has.
import { declaredKeys } from "../../schema/declared-keys.js";
import { allFieldsOf } from "../../schema/dto/property-schema.js";
import {
  classOf,
  type Instance,
  isAnyDate,
  isBytes,
  isError,
  isKeyed,
  isMap,
  isSet,
  kindOf,
  setOwn,
} from "../../schema/kinds.js";
import { computedBy, keepComputed, makerOf } from "../../schema/models/instances.js";
import { declaredFields } from "../../schema/models/field.js";
import type { Issue } from "../../schema/report.js";
import { resolve } from "../../schema/resolve.js";
import type { Class, Node, SchemaLike } from "../../schema/schema.js";
import { CLIENT_REQUEST } from "../../schema/side.js";
import { t } from "../../schema/t.js";
import { isVariant, variantsOf } from "../../schema/variants.js";
import { fromBase64, toBase64 } from "../../wire/base64.js";
import { CallError, type CallErrorCode } from "../../wire/call-error.js";
import { type ClassMark, type KnownClasses } from "./known-classes.js";

type Tagged = [tag: string, content?: unknown, detail?: unknown];

function nodeOf(schema: SchemaLike | null | undefined): Node | undefined {
  const node = schema ? resolve(schema) : undefined;
  return node?.kind === "option" || node?.kind === "nullable" || node?.kind === "default" ? nodeOf(node.inner) : node;
}

/** The schema of a list's item, of a map's entry, or of an object's property. */
function partOf(node: Node | undefined, key: string | number): SchemaLike | undefined {
  switch (node?.kind) {
    case "array":
    case "set":
      return node.item;
    case "tuple":
      return node.items[key as number];
    case "map":
      return t.tuple(node.key, node.value);
    case "record":
      return node.value;
    case "object":
      return Object.hasOwn(node.fields, key) ? node.fields[key] : undefined;
    case "model":
      return declaredFields(node.type).get(key as string);
    case "dto":
      return allFieldsOf(node, CLIENT_REQUEST).find((field) => field.key === key)?.schema;
    default:
      return undefined;
  }
}

const classIn = (node: Node | undefined) => (node?.kind === "model" || node?.kind === "dto" ? node.type : undefined);

function instanceOf(type: Class, entries: [string, unknown][]): Instance {
  const object = makerOf(type)();
  const given = new Map(entries);
  for (const key of declaredKeys(type)) if (!given.has(key)) Reflect.deleteProperty(object, key);
  for (const [key, value] of entries) {
    if (computedBy(type, key) === "getter") keepComputed(object, key, value);
    else setOwn(object, key, value);
  }
  return object;
}

/** Leaves a value to whoever stores the state, unless JSON would then fail for all of it. */
export function asItIs(value: unknown): Tagged {
  try {
    JSON.stringify(value);
    return ["raw", value];
  } catch {
    return ["undefined"];
  }
}

export class Tagging {
  /** With `isStrict`, a value that would not come back is refused. Otherwise it is left to whoever stores the state. */
  constructor(
    private readonly classes: KnownClasses,
    private readonly isStrict = false,
  ) {}

  write(value: unknown, schema?: SchemaLike | null): unknown {
    if (value === undefined) return ["undefined"];
    if (value === null) return null;
    const node = nodeOf(schema);
    if (node?.kind === "custom") return ["custom", this.write(node.encode(value), node.inner)];
    if (Object.is(value, -0)) return ["number", "-0"];
    if (typeof value === "string" || typeof value === "boolean" || Number.isFinite(value)) return value;
    if (typeof value === "number" || typeof value === "bigint") return [typeof value, String(value)];
    if (isAnyDate(value)) return ["date", value.getTime()];
    if (isBytes(value)) return ["bytes", toBase64(value)];
    const itemsOf = (items: Iterable<unknown>) =>
      [...items].map((item, index) => this.write(item, partOf(node, index)));
    if (Array.isArray(value)) return ["array", itemsOf(value)];
    if (isSet(value) || isMap(value)) return [isSet(value) ? "set" : "map", itemsOf(value)];
    if (value instanceof CallError)
      return ["failure", [value.code, value.message, value.status, value.issues, value.error]];
    const isDeclared = isError(value) && this.classes.has(value.constructor as Class);
    if (isDeclared) return this.writeObject(value as unknown as Instance, undefined);
    return (isKeyed(value) && this.writeObject(value, node)) || this.leave(value);
  }

  private writeObject(value: Instance, node: Node | undefined): Tagged | undefined {
    if (node && isVariant(node)) {
      const variants = variantsOf(node);
      const found = variants.cases[variants.indexOf(value)];
      if (found) return ["case", this.write(found.key ? value[found.key] : value, found.schema), found.tag];
    }
    const own = classOf(value);
    const named = classIn(node);
    const type = own && (this.classes.has(own) ? own : named && value instanceof named ? named : undefined);
    if (own && !type && !declaredKeys(own).length && !named && node?.kind !== "object") return undefined;
    const shape = type && type !== named ? resolve(type) : node;
    const declared = shape?.kind === "object" ? Object.keys(shape.fields) : declaredKeys(classIn(shape) ?? Object);
    const keys = new Set([...Object.keys(value), ...declared.filter((key) => value[key] !== undefined)]);
    const data = [...keys].filter((key) => !own || typeof value[key] !== "function");
    const entries = data.map((key) => ["array", [key, this.write(value[key], partOf(shape, key))]]);
    return type ? ["instance", entries, type === named ? null : this.classes.markOf(type)] : ["object", entries];
  }

  private leave(value: unknown): Tagged {
    const found = this.classes.customOf(value);
    if (found) return ["custom", this.write(found.node.encode(value), found.node.inner), found.mark];
    if (!this.isStrict) return asItIs(value);
    throw new TypeError(
      `encodeState cannot carry ${kindOf(value)} of this class in a page parameter or a reduced stream. Use plain data`,
    );
  }

  read(json: unknown, schema?: SchemaLike | null): unknown {
    if (!Array.isArray(json)) return json;
    const [tag, content, detail] = json as Tagged;
    const node = nodeOf(schema);
    const items = () => (content as unknown[]).map((item, index) => this.read(item, partOf(node, index)));
    const makers: Record<string, (() => unknown) | undefined> = {
      number: () => Number(content),
      bigint: () => BigInt(content as string),
      date: () => new Date((content as number | null) ?? NaN),
      bytes: () => fromBase64(content as string),
      array: items,
      set: () => new Set(items()),
      map: () => new Map(items() as [unknown, unknown][]),
      object: () => Object.fromEntries(this.readEntries(content, node)),
      raw: () => content,
      failure() {
        const [code, message, status, issues, error] = content as [
          CallErrorCode,
          string,
          number | null,
          Issue[],
          unknown,
        ];
        return new CallError(code, message, { status: status ?? undefined, issues, error: error ?? undefined });
      },
      custom: () => {
        const custom = detail ? this.classes.findCustom(detail as string) : node;
        return custom?.kind === "custom" ? custom.decode(this.read(content, custom.inner)) : this.read(content);
      },
      case: () => this.readCase(content, detail, node),
      instance: () => {
        const type = (detail ? this.classes.find(detail as ClassMark) : undefined) ?? classIn(node);
        const entries = this.readEntries(content, type && resolve(type));
        return type ? instanceOf(type, entries) : Object.fromEntries(entries);
      },
    };
    return makers[tag]?.();
  }

  private readEntries(content: unknown, node: Node | undefined): [string, unknown][] {
    const entries = content as [tag: "array", [key: string, value: unknown]][];
    return entries.map(([, [key, value]]) => [key, this.read(value, partOf(node, key))]);
  }

  /** A case that the schema no longer has stays a value that does not fit, so that only its own mutation fails. */
  private readCase(content: unknown, tag: unknown, node: Node | undefined): unknown {
    const variants = node && isVariant(node) ? variantsOf(node) : undefined;
    const found = variants?.cases.find((one) => one.tag === tag);
    return found ? variants?.build(found, this.read(content, found.schema)) : { tag, value: this.read(content) };
  }
}
