import { type Field, fieldsOf, type Instance, type Side } from "../../schema/fields.js";
import { isObject, type Report } from "../../schema/report.js";
import { compiler, holdsNull, isOmittable } from "../../schema/resolve.js";
import { isDate, isKeyed } from "../../schema/scalars.js";
import type { MapNode, Node, SchemaLike, VariantNode } from "../../schema/schema.js";
import { variantsOf } from "../../schema/variants.js";
import { refusingCycles } from "../cycles.js";
import { keyLabel, keyNamer } from "./map-keys.js";
import { numberText, quote, scalarWriter, type Write } from "./write-scalars.js";

export type WriterOf = (schema: SchemaLike) => Write;

const guard = (write: Write): Write => refusingCycles(write, (report: Report) => report);

/** Writes a list, whose items are written by one writer or each by its own. */
export function writeItems(items: readonly unknown[], writers: Write | Write[], report: Report): string {
  let text = "[";
  let mark = report.findings.length;
  for (let index = 0; index < items.length && !report.full; index++) {
    const write = typeof writers === "function" ? writers : (writers[index] as Write);
    text += index ? `,${write(items[index], report)}` : write(items[index], report);
    if (report.findings.length !== mark) mark = report.locate(mark, index);
  }
  return `${text}]`;
}

/** Writes an object. `member` gives one `"name":value`, or "" to leave it out. */
function writeMembers<K>(
  members: Iterable<K>,
  member: (of: K) => string,
  label: (of: K) => string | number,
  report: Report,
) {
  let text = "";
  let mark = report.findings.length;
  for (const of of members) {
    const written = member(of);
    if (written) text += text ? `,${written}` : written;
    if (report.findings.length !== mark) mark = report.locate(mark, label(of));
    if (report.full) break;
  }
  return `{${text}}`;
}

export function fieldsWriter(fields: Field[], writerOf: WriterOf): Write {
  const steps = fields.map((field) => ({
    ...field,
    prefix: `${quote(field.name)}:`,
    write: writerOf(field.schema),
    omittable: isOmittable(field.schema),
  }));
  return (object, report) => {
    if (!isObject(object)) return report.expected("an object", object);
    const member = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      const value = valueOfField(step, object, report);
      if (report.broken !== broken || (value === undefined && step.omittable)) return "";
      return step.prefix + step.write(value, report);
    };
    return writeMembers(steps, member, ({ key }) => key, report);
  };
}

/** A field's value as it is to be written. */
export function valueOfField({ key, transform, computed }: Field, object: Instance, report: Report): unknown {
  const value = object[key];
  // A field named `constructor` or `toString` that was never set reads as the inherited function.
  if (typeof value === "function" && key in Object.prototype) return undefined;
  return transform && (value !== undefined || computed) ? report.convert(transform, value, object) : value;
}

function mapWriter(node: MapNode, writerOf: WriterOf): Write {
  const [writeKey, writeValue, nameOf] = [writerOf(node.key), writerOf(node.value), keyNamer(node.key)];
  return (map, report) => {
    if (!(map instanceof Map)) return report.expected("a Map", map);
    const names = new Set<string>();
    let index = -1;
    const member = ([key, value]: [unknown, unknown]) => {
      const broken = report.broken;
      const name = nameOf(writeKey(key, report));
      index++;
      if (names.has(name) && report.broken === broken) report.refuse("two keys of the map are equal");
      names.add(name);
      return `${name}:${writeValue(value, report)}`;
    };
    return writeMembers(map as Map<unknown, unknown>, member, ([key]) => keyLabel(key, index), report);
  };
}

function variantWriter(node: VariantNode, writerOf: WriterOf): Write {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({
    ...of,
    name: JSON.stringify(of.tag),
    write: of.schema && writerOf(of.schema),
  }));
  return (value, report) => {
    const found = isObject(value) && cases[variants.indexOf(value)];
    if (!found) return report.expected(variants.expected, value);
    if (!found.write) return found.name;
    if (variants.tagField) return found.write(value, report);
    const mark = report.findings.length;
    const payload = found.write(found.key ? value[found.key] : value, report);
    if (found.key) report.locate(mark, found.key);
    return `{${found.name}:${payload}}`;
  };
}

function anyJsonWriter(loose = false): Write {
  const write: Write = guard((value, report) => {
    if (value === null || typeof value === "string" || typeof value === "boolean") return JSON.stringify(value);
    if (Number.isFinite(value)) return numberText(value as number);
    if (Array.isArray(value)) return writeItems(value, write, report);
    if (loose && isDate(value)) return JSON.stringify(value);
    if (!isKeyed(value)) return report.expected("a JSON value", value);
    const member = (key: string) => (value[key] === undefined ? "" : `${quote(key)}:${write(value[key], report)}`);
    return writeMembers(Object.keys(value), member, String, report);
  });
  return write;
}

function build(node: Node, writerOf: WriterOf, side: Side): Write {
  switch (node.kind) {
    case "json":
      return anyJsonWriter(node.loose);
    case "option":
    case "nullable":
    case "default": {
      const write = writerOf(node.inner);
      if (node.kind === "default") return (value, report) => write(value === undefined ? node.value : value, report);
      const ambiguous = holdsNull(node);
      return (value, report) => {
        if (value === undefined && ambiguous)
          return report.refuse(
            "expected a value or null. Only a field or a trailing argument keeps undefined and null apart",
          );
        if (value === undefined || (value === null && node.kind === "nullable")) return "null";
        return write(value, report);
      };
    }
    case "array": {
      const write = writerOf(node.item);
      return (value, report) =>
        Array.isArray(value) ? writeItems(value, write, report) : report.expected("an array", value);
    }
    case "set": {
      const write = writerOf(node.item);
      return (value, report) =>
        value instanceof Set
          ? writeItems([...(value as Set<unknown>)], write, report)
          : report.expected("a Set", value);
    }
    case "tuple": {
      const writers = node.items.map((item) => writerOf(item));
      return (value, report) =>
        Array.isArray(value) && value.length === writers.length
          ? writeItems(value, writers, report)
          : report.expected(`an array of ${writers.length}`, value);
    }
    case "map":
      return mapWriter(node, writerOf);
    case "record": {
      const write = writerOf(node.value);
      return (value, report) =>
        isKeyed(value)
          ? writeMembers(Object.keys(value), (key) => `${quote(key)}:${write(value[key], report)}`, String, report)
          : report.expected("a plain object", value);
    }
    case "object":
    case "model":
    case "dto":
      return fieldsWriter(fieldsOf(node, side), writerOf);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantWriter(node, writerOf);
    case "choice": {
      const writers = node.options.map((option) => writerOf(option));
      return (value, report) =>
        writers[node.pick(value)]?.(value, report) ?? report.expected("one of its subtypes", value);
    }
    case "custom": {
      const write = writerOf(node.inner);
      return (value, report) => {
        const broken = report.broken;
        const carried = report.convert(node.encode, value, undefined, node.expected);
        return report.broken === broken ? write(carried, report) : "null";
      };
    }
    case "stream":
      throw new TypeError("t.stream has no JSON form");
    default:
      return scalarWriter(node);
  }
}

/** Writers for one side. `special` may take over a node: the server does, for speed and for DTOs. */
export function jsonWriters(side: Side, special?: (node: Node, writerOf: WriterOf) => Write | undefined): WriterOf {
  return compiler<Write>((node, writerOf) => special?.(node, writerOf) ?? build(node, writerOf, side), guard);
}

export const requestWriterOf = jsonWriters({ direction: "request", onServer: false });
