import { constructorOf, type Field, fieldsOf, type Instance, type Side } from "../../schema/fields.js";
import { isObject, Report, summarize } from "../../schema/report.js";
import { compiler, holdsNull } from "../../schema/resolve.js";
import { setOwn } from "../../schema/scalars.js";
import type { Class, Direction, MapNode, Node, SchemaLike, VariantNode } from "../../schema/schema.js";
import { variantsOf } from "../../schema/variants.js";
import { keyLabel, keyParser } from "./map-keys.js";
import { type Read, readAnyJson, scalarReader } from "./read-scalars.js";
import { jsonWriters, requestWriterOf } from "./write.js";

export type ReaderOf = (schema: SchemaLike) => Read;

/** Reads a list, whose items are read by one reader or each by its own. */
function readItems(input: unknown[], readers: Read | Read[], report: Report): unknown[] {
  const items = [];
  let mark = report.findings.length;
  for (let index = 0; index < input.length && !report.full; index++) {
    const read = typeof readers === "function" ? readers : (readers[index] as Read);
    items.push(read(input[index], report));
    if (report.findings.length !== mark) mark = report.locate(mark, index);
  }
  return items;
}

/** Gives a field that was read whole its value. An absent one keeps what the constructor gave it. */
export function assignField(
  { key, transform, computed }: Field,
  object: Instance,
  value: unknown,
  input: unknown,
  report: Report,
): void {
  if (value !== undefined && !computed) object[key] = transform ? report.convert(transform, value, input) : value;
}

export interface FieldsOptions {
  /** The field's name in a path. By default it is the name on the wire. */
  label?: "key" | "name";
  /** Runs on each object. `start` is where its findings begin, and `whole` says that no shape was wrong. */
  check?: ((object: Instance, start: number, whole: boolean, report: Report) => void) | undefined;
}

export function fieldsReader(
  type: Class<Instance>,
  fields: Field[],
  readerOf: ReaderOf,
  { label = "name", check }: FieldsOptions = {},
): Read {
  const steps = fields.map((field) => ({
    ...field,
    read: readerOf(field.schema),
    inherited: field.name in Object.prototype,
  }));
  return (input, report) => {
    if (!isObject(input)) return report.expected("an object", input);
    const object = new type();
    const start = report.findings.length;
    const brokenAtStart = report.broken;
    let mark = start;
    for (const step of steps) {
      const given = step.inherited && !Object.hasOwn(input, step.name) ? undefined : input[step.name];
      if (given === undefined && step.computed) continue;
      const broken = report.broken;
      const value = step.read(given, report);
      if (report.broken === broken) assignField(step, object, value, input, report);
      if (report.findings.length !== mark) mark = report.locate(mark, step[label]);
      if (report.full) return object;
    }
    check?.(object, start, report.broken === brokenAtStart, report);
    return object;
  };
}

function mapReader(node: MapNode, readerOf: ReaderOf): Read {
  const [readKey, readValue, parseKey] = [readerOf(node.key), readerOf(node.value), keyParser(node.key)];
  return (input, report) => {
    const isPairs = Array.isArray(input);
    if (!isPairs && !isObject(input)) return report.expected("an object or an array of pairs", input);
    const entries: unknown[] = isPairs ? input : Object.keys(input);
    const map = new Map<unknown, unknown>();
    let mark = report.findings.length;
    for (let index = 0; index < entries.length && !report.full; index++) {
      const entry = entries[index];
      const pair = isPairs ? entry : [parseKey(entry as string, report), input[entry as string]];
      let label: string | number = index;
      if (Array.isArray(pair) && pair.length === 2) {
        const broken = report.broken;
        const key = readKey(pair[0], report);
        if (report.broken === broken) {
          label = keyLabel(key, index);
          if (map.has(key)) report.refuse("two keys of the map are equal");
        }
        map.set(key, readValue(pair[1], report));
      } else report.expected("a pair of key and value", pair);
      if (report.findings.length !== mark) mark = report.locate(mark, label);
    }
    return map;
  };
}

function variantReader(node: VariantNode, readerOf: ReaderOf): Read {
  const variants = variantsOf(node);
  const { tagField, expected } = variants;
  const cases = new Map(
    variants.cases.map((of) => [of.tag as unknown, { ...of, read: of.schema && readerOf(of.schema) }]),
  );
  return (input, report) => {
    const mark = report.findings.length;
    if (tagField) {
      if (!isObject(input)) return report.expected("an object", input);
      const read = cases.get(input[tagField])?.read;
      if (read) return read(input, report);
      report.expected(expected, input[tagField]);
      return report.locate(mark, tagField);
    }
    const tags = isObject(input) ? Object.keys(input) : [input];
    const found = tags.length === 1 && cases.get(tags[0]);
    if (!found) return report.expected(expected, input);
    if (!found.read)
      return isObject(input) ? report.expected(`the text "${found.tag}"`, input) : variants.build(found, undefined);
    if (!isObject(input)) return report.expected(`{"${found.tag}": its value}`, input);
    const payload = found.read(input[found.tag as string], report);
    if (found.key) report.locate(mark, found.key);
    return variants.build(found, payload);
  };
}

/** Makes copies of a default by sending it through JSON, which also copies classes and custom types rightly. */
export function defaultMaker(inner: SchemaLike, value: unknown, direction: Direction): () => unknown {
  const report = new Report();
  const isRequest = direction === "request";
  const json = (isRequest ? requestWriterOf : plainResultWriterOf)(inner)(value, report);
  if (report.broken)
    throw new TypeError(`the value of t.default does not fit its schema: ${summarize(report.findings)}`);
  return () => (isRequest ? plainRequestReaderOf : resultReaderOf)(inner)(JSON.parse(json), new Report());
}

function build(node: Node, readerOf: ReaderOf, side: Side): Read {
  switch (node.kind) {
    case "json":
      return readAnyJson;
    case "option":
    case "default": {
      const read = readerOf(node.inner);
      const keepsNull = holdsNull(node.inner);
      const absent = node.kind === "default" ? defaultMaker(node.inner, node.value, side.direction) : undefined;
      return (input, report) =>
        input === undefined || (input === null && !keepsNull) ? absent?.() : read(input, report);
    }
    case "nullable": {
      const read = readerOf(node.inner);
      return (input, report) => (input === null ? null : read(input, report));
    }
    case "array":
    case "set": {
      const read = readerOf(node.item);
      return (input, report) => {
        if (!Array.isArray(input)) return report.expected("an array", input);
        const items = readItems(input, read, report);
        return node.kind === "set" ? new Set(items) : items;
      };
    }
    case "tuple": {
      const readers = node.items.map((item) => readerOf(item));
      return (input, report) =>
        Array.isArray(input) && input.length === readers.length
          ? readItems(input, readers, report)
          : report.expected(`an array of ${readers.length}`, input);
    }
    case "map":
      return mapReader(node, readerOf);
    case "record": {
      const read = readerOf(node.value);
      return (input, report) => {
        if (!isObject(input)) return report.expected("an object", input);
        const record = {};
        let mark = report.findings.length;
        for (const key of Object.keys(input)) {
          setOwn(record, key, read(input[key], report));
          if (report.findings.length !== mark) mark = report.locate(mark, key);
          if (report.full) break;
        }
        return record;
      };
    }
    case "object":
    case "model":
    case "dto":
      return fieldsReader(constructorOf(node), fieldsOf(node, side), readerOf);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantReader(node, readerOf);
    case "choice": {
      const readers = node.options.map((option) => readerOf(option));
      return (input, report) => {
        const read = readers[node.pick(input)];
        return read ? read(input, report) : report.expected("one of its subtypes", input);
      };
    }
    case "custom": {
      const read = readerOf(node.inner);
      return (input, report) => {
        const broken = report.broken;
        const carried = read(input, report);
        return report.broken === broken ? report.convert(node.decode, carried, undefined, node.expected) : undefined;
      };
    }
    case "stream":
      throw new TypeError("t.stream has no JSON form");
    default:
      return scalarReader(node);
  }
}

/** Readers for one side. `special` may take over a node: the server does, to run rules. */
export function jsonReaders(side: Side, special?: (node: Node, readerOf: ReaderOf) => Read | undefined): ReaderOf {
  return compiler<Read>((node, readerOf) => special?.(node, readerOf) ?? build(node, readerOf, side));
}

export const resultReaderOf = jsonReaders({ direction: "response", onServer: false });
const plainRequestReaderOf = jsonReaders({ direction: "request", onServer: false });
const plainResultWriterOf = jsonWriters({ direction: "response", onServer: false });
