import { throughToJson, visibleKeys } from "../../schema/exposure.js";
import { classOf, type Instance, isKeyed, isMap, isObject, isSet } from "../../schema/kinds.js";
import { type Screen, screenFor } from "../../schema/models/screen.js";
import { type Field, fieldsOf } from "../../schema/record-fields.js";
import type { Report } from "../../schema/report.js";
import { compiler, defaultOf, holdsNull, isOmittable, resolve } from "../../schema/resolve.js";
import type { MapNode, Node, SchemaLike, VariantNode } from "../../schema/schema.js";
import { CLIENT_REQUEST, type Side } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { refusingCycles } from "../cycles.js";
import { clientDtoWriter } from "./dto/write-on-client.js";
import { keyLabel, keyNamer } from "./map-keys.js";
import { itemsStep } from "./steps.js";
import { jsonList, jsonMember, jsonObject, numberText, scalarWriter, type Write } from "./write-scalars.js";

export type WriterOf = (schema: SchemaLike) => Write;

const guard = (write: Write): Write => refusingCycles(write, (report: Report) => report);

/** A field's value as it is to be written. */
export function valueOfField({ key, transform, computed }: Field, holder: Instance, report: Report): unknown {
  const value = holder[key];
  // A method, or what a field named `toString` reads as if it was never set.
  if (typeof value === "function" && (computed || key in Object.prototype)) return undefined;
  return transform && (value !== undefined || computed) ? report.convert(transform, value, holder) : value;
}

export function fieldsWriter(fields: Field[], writerOf: WriterOf, screen?: Screen): Write {
  const steps = fields.map((field) => ({
    ...field,
    write: writerOf(field.schema),
    omittable: isOmittable(field.schema),
  }));
  return (given, report) => {
    if (!isObject(given)) return report.expected("an object", given);
    const holder = screen ? screen(given, report) : given;
    if (!holder) return "null";
    const write = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      const value = valueOfField(step, holder, report);
      return report.broken !== broken || (value === undefined && step.omittable)
        ? ""
        : jsonMember(step.name, step.write(value, report));
    };
    return jsonObject(report.map(steps, write, ({ key }) => key));
  };
}

function mapWriter(node: MapNode, writerOf: WriterOf): Write {
  const [writeKey, writeValue, nameOf] = [writerOf(node.key), writerOf(node.value), keyNamer(node.key)];
  return (map, report) => {
    if (!isMap(map)) return report.expected("a Map", map);
    const names = new Set<string>();
    const write = ([key, value]: unknown[]) => {
      const broken = report.broken;
      const name = nameOf(writeKey(key, report));
      if (report.broken === broken && names.has(name)) report.refuse("two keys of the map are equal");
      names.add(name);
      return jsonMember(name, writeValue(value, report));
    };
    return jsonObject(report.map([...map], write, ([key], index) => keyLabel(key, index)));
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
    return found.name ? payload : `{${jsonMember(found.tag as string, payload)}}`;
  };
}

/** The object that stands for a value of `t.record`, and its keys. */
export function recordOf(value: unknown, { direction }: Side): { record: Instance; keys: string[] } | undefined {
  const record = isKeyed(value) && classOf(value) ? throughToJson(value) : value;
  return isKeyed(record) ? { record, keys: visibleKeys(record, direction) } : undefined;
}

const writeRecord = (record: Instance, keys: string[], write: Write, report: Report) =>
  jsonObject(report.map(keys, (key) => jsonMember(key, write(record[key], report)), String));

function anyJsonWriter(side: Side): Write {
  const write: Write = guard((given, report) => {
    const value = isKeyed(given) && classOf(given) ? throughToJson(given) : given;
    if (value === null || typeof value === "string" || typeof value === "boolean") return JSON.stringify(value);
    if (Number.isFinite(value)) return numberText(value as number);
    if (Array.isArray(value)) return jsonList(report.map(value, write));
    if (!isKeyed(value)) return report.expected("a JSON value", value);
    const keys = visibleKeys(value, side.direction).filter((key) => value[key] !== undefined);
    return writeRecord(value, keys, write, report);
  });
  return write;
}

/** A custom type may have null among its own values, and `t.void` takes anything. */
export const mayTakeNull = (schema: SchemaLike) =>
  holdsNull(schema) || ["custom", "void", "option"].includes(resolve(schema).kind);

/** What a database gives for a missing value is not what `t.option` means by one. */
export const refuseNull = (report: Report) =>
  report.refuse(
    "got null, but t.option takes a value or undefined. Use t.nullable(S), or t.option(t.nullable(S)) for both",
  );

function optionWriter(node: Extract<Node, { kind: "option" | "nullable" }>, write: Write): Write {
  const keepsNull = holdsNull(node);
  const takesNull = mayTakeNull(node.inner);
  return (value, report) => {
    if (value === undefined) return keepsNull ? report.expected("a value or null", value) : "null";
    if (value !== null) return write(value, report);
    if (node.kind === "nullable") return "null";
    return takesNull ? write(value, report) : refuseNull(report);
  };
}

function build(node: Node, writerOf: WriterOf, side: Side): Write {
  switch (node.kind) {
    case "option":
    case "nullable":
      return optionWriter(node, writerOf(node.inner));
    case "default": {
      const write = writerOf(node.inner);
      // A default that is made for each use need not pass the rules, so the server is left to make it.
      const leavesIt = node.make && side.direction === "request" && !holdsNull(node);
      return (value, report) => {
        if (value !== undefined) return write(value, report);
        return leavesIt ? "null" : write(defaultOf(node), report);
      };
    }
    case "custom": {
      const write = writerOf(node.inner);
      return (value, report) => {
        const broken = report.broken;
        const carried = report.convert(node.encode, value, undefined, node.expected);
        return report.broken === broken ? write(carried, report) : "null";
      };
    }
    case "object":
    case "model": {
      const fields = fieldsOf(node, side);
      return fieldsWriter(fields, writerOf, side.direction === "response" ? screenFor(fields) : undefined);
    }
    case "dto":
      return clientDtoWriter(node, side);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantWriter(node, writerOf);
    case "json":
      return anyJsonWriter(side);
    case "array":
    case "tuple":
      return itemsStep(node, writerOf, jsonList);
    case "set": {
      const write = itemsStep(node, writerOf, jsonList);
      return (value, report) => (isSet(value) ? write([...value], report) : report.expected("a Set", value));
    }
    case "map":
      return mapWriter(node, writerOf);
    case "record": {
      const write = writerOf(node.value);
      return (value, report) => {
        const found = recordOf(value, side);
        return found ? writeRecord(found.record, found.keys, write, report) : report.expected("a plain object", value);
      };
    }
    case "stream":
    case "choice":
      throw new TypeError(`A ${node.kind} has no JSON form of its own`);
    default:
      return scalarWriter(node);
  }
}

/** Writers for one side. `special` may take over a node: the server does, for speed. */
export function jsonWriters(side: Side, special?: (node: Node, writerOf: WriterOf) => Write | undefined): WriterOf {
  return compiler<Write>((node, writerOf) => special?.(node, writerOf) ?? build(node, writerOf, side), guard);
}

export const requestWriterOf = jsonWriters(CLIENT_REQUEST);
