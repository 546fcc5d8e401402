import { CLIENT_REQUEST, type Field, fieldsOf, type Instance, isRecordLike, type Side } from "../../schema/fields.js";
import { isObject, type Report } from "../../schema/report.js";
import { compiler, holdsNull, isOmittable } from "../../schema/resolve.js";
import { isDate, isKeyed } from "../../schema/scalars.js";
import type { MapNode, Node, ScalarNode, SchemaLike, VariantNode } from "../../schema/schema.js";
import { isVariant, variantsOf } from "../../schema/variants.js";
import { refusingCycles } from "../cycles.js";
import { keyLabel, keyNamer } from "./map-keys.js";
import { choiceStep, itemsStep } from "./steps.js";
import { numberText, scalarWriter, type Write } from "./write-scalars.js";

export type WriterOf = (schema: SchemaLike) => Write;

const guard = (write: Write): Write => refusingCycles(write, (report: Report) => report);

const list = (items: string[]) => `[${items.join()}]`;
/** An empty member is left out. */
const object = (members: string[]) => `{${members.filter(Boolean).join()}}`;
const member = (name: string, json: string) => `${JSON.stringify(name)}:${json}`;

/** A field's value as it is to be written. */
export function valueOfField({ key, transform, computed }: Field, holder: Instance, report: Report): unknown {
  const value = holder[key];
  // A method, or what a field named `toString` reads as if it was never set.
  if (typeof value === "function" && (computed || key in Object.prototype)) return undefined;
  return transform && (value !== undefined || computed) ? report.convert(transform, value, holder) : value;
}

export function fieldsWriter(fields: Field[], writerOf: WriterOf): Write {
  const steps = fields.map((field) => ({
    ...field,
    write: writerOf(field.schema),
    omittable: isOmittable(field.schema),
  }));
  return (holder, report) => {
    if (!isObject(holder)) return report.expected("an object", holder);
    const write = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      const value = valueOfField(step, holder, report);
      return report.broken !== broken || (value === undefined && step.omittable)
        ? ""
        : member(step.name, step.write(value, report));
    };
    return object(report.map(steps, write, ({ key }) => key));
  };
}

function mapWriter(node: MapNode, writerOf: WriterOf): Write {
  const [writeKey, writeValue, nameOf] = [writerOf(node.key), writerOf(node.value), keyNamer(node.key)];
  return (map, report) => {
    if (!(map instanceof Map)) return report.expected("a Map", map);
    const names = new Set<string>();
    const write = ([key, value]: unknown[]) => {
      const broken = report.broken;
      const name = nameOf(writeKey(key, report));
      if (report.broken === broken && names.has(name)) report.refuse("two keys of the map are equal");
      names.add(name);
      return member(name, writeValue(value, report));
    };
    return object(report.map([...(map as Map<unknown, unknown>)], write, ([key], index) => keyLabel(key, index)));
  };
}

function variantWriter(node: VariantNode, writerOf: WriterOf): Write {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({ ...of, write: of.schema && writerOf(of.schema) }));
  return (value, report) => {
    const found = isObject(value) && cases[variants.indexOf(value)];
    if (!found) return report.expected(variants.expected, value);
    if (!found.write) return JSON.stringify(found.tag);
    const mark = report.findings.length;
    const payload = found.write(found.key ? value[found.key] : value, report);
    if (found.key) report.locate(mark, found.key);
    return found.name ? payload : `{${member(found.tag as string, payload)}}`;
  };
}

const writeRecord = (value: Instance, keys: string[], write: Write, report: Report) =>
  object(report.map(keys, (key) => member(key, write(value[key], report)), String));

function anyJsonWriter(loose?: boolean): Write {
  const write: Write = guard((value, report) => {
    if (value === null || typeof value === "string" || typeof value === "boolean" || (loose && isDate(value)))
      return JSON.stringify(value);
    if (Number.isFinite(value)) return numberText(value as number);
    if (Array.isArray(value)) return list(report.map(value, write));
    if (!isKeyed(value)) return report.expected("a JSON value", value);
    return writeRecord(
      value,
      Object.keys(value).filter((key) => value[key] !== undefined),
      write,
      report,
    );
  });
  return write;
}

function build(node: Node, writerOf: WriterOf, side: Side): Write {
  if ("inner" in node) {
    const write = writerOf(node.inner);
    const { kind } = node;
    const ambiguous = holdsNull(node);
    return (value, report) => {
      if (kind === "custom") {
        const broken = report.broken;
        const carried = report.convert(node.encode, value, undefined, node.expected);
        return report.broken === broken ? write(carried, report) : "null";
      }
      if (value !== undefined) return value === null && kind === "nullable" ? "null" : write(value, report);
      if (kind === "default") return write(node.value, report);
      return ambiguous ? report.expected("a value or null", value) : "null";
    };
  }
  if (isRecordLike(node)) return fieldsWriter(fieldsOf(node, side), writerOf);
  if (isVariant(node)) return variantWriter(node, writerOf);
  switch (node.kind) {
    case "json":
      return anyJsonWriter(node.loose);
    case "array":
    case "tuple":
      return itemsStep(node, writerOf, list);
    case "set": {
      const write = itemsStep(node, writerOf, list);
      return (value, report) =>
        value instanceof Set ? write([...(value as Set<unknown>)], report) : report.expected("a Set", value);
    }
    case "map":
      return mapWriter(node, writerOf);
    case "record": {
      const write = writerOf(node.value);
      return (value, report) =>
        isKeyed(value)
          ? writeRecord(value, Object.keys(value), write, report)
          : report.expected("a plain object", value);
    }
    case "choice":
      return choiceStep(node, writerOf);
    default:
      return scalarWriter(node as ScalarNode);
  }
}

/** Writers for one side. `special` may take over a node: the server does, for speed and for DTOs. */
export function jsonWriters(side: Side, special?: (node: Node, writerOf: WriterOf) => Write | undefined): WriterOf {
  return compiler<Write>((node, writerOf) => special?.(node, writerOf) ?? build(node, writerOf, side), guard);
}

export const requestWriterOf = jsonWriters(CLIENT_REQUEST);
