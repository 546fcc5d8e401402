import {
  CLIENT_REQUEST,
  constructorOf,
  type Field,
  fieldsOf,
  type Instance,
  isRecordLike,
  type Side,
} from "../../schema/fields.js";
import { isObject, Report } from "../../schema/report.js";
import { compiler, holdsNull } from "../../schema/resolve.js";
import type { Class, Direction, MapNode, Node, ScalarNode, SchemaLike, VariantNode } from "../../schema/schema.js";
import { isVariant, variantsOf } from "../../schema/variants.js";
import { keyLabel, keyParser, type ParseKey } from "./map-keys.js";
import { parseAnswer } from "./parse-answer.js";
import { type Read, readAnyJson, scalarReader } from "./read-scalars.js";
import { choiceStep, itemsStep } from "./steps.js";
import { jsonWriters } from "./write.js";

export type ReaderOf = (schema: SchemaLike) => Read;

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

/** `label` says which of a field's names stands in a path. */
export function fieldsReader(
  type: Class<Instance>,
  fields: Field[],
  readerOf: ReaderOf,
  label: "key" | "name" = "name",
): Read {
  const steps = fields.map((field) => ({ ...field, read: readerOf(field.schema) }));
  return (input, report) => {
    if (!isObject(input)) return report.expected("an object", input);
    const object = new type();
    const read = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      const given = input[step.name];
      // JSON holds no function, so one can only be inherited, as `constructor` is.
      const value = step.computed ? undefined : step.read(typeof given === "function" ? undefined : given, report);
      if (report.broken === broken) assignField(step, object, value, input, report);
    };
    report.map(steps, read, (step) => step[label]);
    return object;
  };
}

export function mapReader(node: MapNode, readerOf: ReaderOf, parse: ParseKey): Read {
  const [readKey, readValue, parseKey] = [readerOf(node.key), readerOf(node.value), keyParser(node.key, parse)];
  return (input, report) => {
    if (!isObject(input) && !Array.isArray(input)) return report.expected("an object or an array of pairs", input);
    const map = new Map<unknown, unknown>();
    let key: unknown;
    const read = (entry: unknown) => {
      const pair = isObject(input) ? [parseKey(entry as string, report), input[entry as string]] : entry;
      const broken = report.broken;
      key = undefined;
      if (!Array.isArray(pair) || pair.length !== 2) return report.expected("an array of 2", pair);
      key = readKey(pair[0], report);
      if (report.broken !== broken) key = undefined;
      else if (map.has(key)) report.refuse("two keys of the map are equal");
      return map.set(key, readValue(pair[1], report));
    };
    report.map(isObject(input) ? Object.keys(input) : input, read, (_, index) => keyLabel(key, index));
    return map;
  };
}

function variantReader(node: VariantNode, readerOf: ReaderOf): Read {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({ ...of, read: of.schema && readerOf(of.schema) }));
  const tagField = cases[0]?.name;
  return (input, report) => {
    const mark = report.findings.length;
    const isWrapped = isObject(input);
    const tags = !isWrapped ? [input] : tagField ? [input[tagField]] : Object.keys(input);
    // A case with a value comes as an object, and one without as its bare tag.
    const found = cases.find(({ tag, read }) => tag === tags[0] && tags.length === 1 && !!read === isWrapped);
    const key = found ? found.key : isWrapped && tagField;
    const value = found
      ? variants.build(found, found.read?.(tagField ? input : (input as Instance)[found.tag as string], report))
      : report.expected(variants.expected, tagField ? tags[0] : input);
    if (key) report.locate(mark, key);
    return value;
  };
}

/** Makes copies of a default by sending it through JSON, which also copies classes and custom types rightly. */
export function defaultMaker(inner: SchemaLike, value: unknown, direction: Direction): () => unknown {
  const [writerOf, readerOf] = PLAIN[direction];
  const json = writerOf(inner)(value, new Report());
  return () => readerOf(inner)(JSON.parse(json), new Report());
}

function build(node: Node, readerOf: ReaderOf, side: Side): Read {
  if ("inner" in node) {
    const read = readerOf(node.inner);
    if (node.kind === "nullable") return (input, report) => (input === null ? null : read(input, report));
    if (node.kind === "custom") {
      return (input, report) => {
        const broken = report.broken;
        const carried = read(input, report);
        return report.broken === broken ? report.convert(node.decode, carried, undefined, node.expected) : undefined;
      };
    }
    const keepsNull = holdsNull(node.inner);
    const absent = node.kind === "default" ? defaultMaker(node.inner, node.value, side.direction) : undefined;
    return (input, report) =>
      input === undefined || (input === null && !keepsNull) ? absent?.() : read(input, report);
  }
  if (isRecordLike(node)) return fieldsReader(constructorOf(node), fieldsOf(node, side), readerOf);
  if (isVariant(node)) return variantReader(node, readerOf);
  switch (node.kind) {
    case "json":
      return readAnyJson;
    case "array":
    case "tuple":
    case "set":
      return itemsStep(node, readerOf, (items) => (node.kind === "set" ? new Set(items) : items));
    case "map":
      return mapReader(node, readerOf, parseAnswer);
    case "record": {
      const read = readerOf(node.value);
      return (input, report) =>
        isObject(input)
          ? Object.fromEntries(report.map(Object.keys(input), (key) => [key, read(input[key], report)], String))
          : report.expected("an object", input);
    }
    case "choice":
      return choiceStep(node, readerOf);
    default:
      return scalarReader(node as ScalarNode);
  }
}

/** Readers for one side. `special` may take over a node: the server does, to run rules and hold limits. */
export function jsonReaders(side: Side, special?: (node: Node, readerOf: ReaderOf) => Read | undefined): ReaderOf {
  return compiler<Read>((node, readerOf) => special?.(node, readerOf) ?? build(node, readerOf, side));
}

const plainCodec = (side: Side) => [jsonWriters(side), jsonReaders(side)] as const;

/** With no rules, and none of the transforms that belong to the server. */
export const PLAIN = {
  request: plainCodec(CLIENT_REQUEST),
  response: plainCodec({ direction: "response", onServer: false }),
};

export const resultReaderOf = PLAIN.response[1];
