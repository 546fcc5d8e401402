import { COSTS } from "../../schema/costs.js";
import { type Instance, isObject, setOwn } from "../../schema/kinds.js";
import { dropUnset, keepComputed, unsetKeysOf } from "../../schema/models/instances.js";
import { constructorOf, type Field, fieldsOf } from "../../schema/record-fields.js";
import { Report } from "../../schema/report.js";
import { compiler, holdsNull } from "../../schema/resolve.js";
import type { CheckedNode, Class, Direction, MapNode, Node, SchemaLike, VariantNode } from "../../schema/schema.js";
import { CLIENT_REQUEST, CLIENT_RESPONSE, type Side } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { clientDtoReader } from "./dto/read-on-client.js";
import { keyLabel, keyParser, type ParseKey } from "./map-keys.js";
import { parseAnswer } from "./parse-answer.js";
import { type Read, readAnyJson, scalarReader } from "./read-scalars.js";
import { itemsStep } from "./steps.js";
import { jsonWriters, requestWriterOf } from "./write.js";

export type ReaderOf = (schema: SchemaLike) => Read;

/** Gives a field that was read whole its value. An absent one keeps what the constructor gave it. */
export function assignField(
  { key, transform, computed }: Field,
  object: Instance,
  value: unknown,
  input: unknown,
  report: Report,
): void {
  if (value === undefined && !computed) return;
  const transformed = transform && value !== undefined ? report.convert(transform, value, input) : value;
  if (computed) keepComputed(object, key, transformed);
  else object[key] = transformed;
}

/** `label` says which of a field's names stands in a path. */
export function fieldsReader(
  type: Class<Instance>,
  fields: Field[],
  readerOf: ReaderOf,
  side: Side,
  label: "key" | "name" = "name",
): Read {
  const isArgument = side.direction === "request";
  const getters = isArgument ? [] : fields.filter(({ computed }) => computed);
  // Getters come last, so that they can be tried on the other fields.
  const steps = [...fields.filter(({ computed }) => !computed), ...getters].map((field) => ({
    ...field,
    read: readerOf(field.schema),
  }));
  const unset = isArgument ? unsetKeysOf(type) : [];
  return (input, report) => {
    if (!isObject(input)) return report.expected("an object", input);
    const object = new type();
    const read = (step: (typeof steps)[number]) => {
      const broken = report.broken;
      // JSON holds no function, so one can only be inherited, as `constructor` is.
      const given = typeof input[step.name] === "function" ? undefined : input[step.name];
      if (given === undefined && step.computed) return;
      if (given === undefined) report.spend(COSTS.absentField);
      const value = step.read(given, report);
      if (report.broken === broken) assignField(step, object, value, input, report);
    };
    report.map(steps, read, (step) => step[label]);
    dropUnset(object, unset, report);
    return object;
  };
}

export function mapReader(node: MapNode, readerOf: ReaderOf, parse: ParseKey): Read {
  const [readKey, readValue, parseKey] = [readerOf(node.key), readerOf(node.value), keyParser(node.key, parse)];
  return (input, report) => {
    if (!isObject(input) && !Array.isArray(input)) return report.expected("an object or an array of pairs", input);
    const map = new Map<unknown, unknown>();
    const entries = isObject(input) ? Object.keys(input) : (input as unknown[]);
    report.spend(COSTS.nativeObject + entries.length * COSTS.entry);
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
    report.map(entries, read, (_, index) => keyLabel(key, index));
    return map;
  };
}

function variantReader(node: VariantNode, readerOf: ReaderOf): Read {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({ ...of, read: of.schema && readerOf(of.schema) }));
  const tagField = cases[0]?.name;

  /** `t.discriminated`: the tag is one of the object's fields. */
  const readTagged = (input: unknown, report: Report, tagField: string) => {
    if (!isObject(input)) return report.expected(variants.expected, input);
    const found = cases.find(({ tag }) => tag === input[tagField]);
    if (found) return found.read?.(input, report);
    const mark = report.findings.length;
    report.expected(variants.expected, input[tagField]);
    return void report.locate(mark, tagField);
  };

  /** A case with a value comes as an object of one key, and one without as its bare tag. */
  const readWrapped: Read = (input, report) => {
    const isWrapped = isObject(input);
    const tags = isWrapped ? Object.keys(input) : [input];
    const found = tags.length === 1 && cases.find(({ tag, read }) => tag === tags[0] && !!read === isWrapped);
    if (!found) return report.expected(variants.expected, input);
    const mark = report.findings.length;
    const payload = found.read?.((input as Instance)[found.tag as string], report);
    if (found.key) report.locate(mark, found.key);
    return variants.build(found, payload);
  };

  return tagField === undefined ? readWrapped : (input, report) => readTagged(input, report, tagField);
}

/** Makes copies of a default by sending it through JSON, which also copies classes and custom types rightly. */
export function defaultMaker(
  { inner, value, make }: Extract<Node, { kind: "default" }>,
  direction: Direction,
): (report: Report) => unknown {
  const [writerOf, readerOf] = PLAIN[direction];
  const json = writerOf(inner)(value, new Report());
  const cost = typeof value === "object" ? COSTS.container + json.length : 0;
  let copy: { value: unknown } | undefined;
  return (report) => {
    report.spend(cost);
    if (make) return make();
    if (cost || !copy) copy = { value: readerOf(inner)(JSON.parse(json), new Report()) };
    return copy.value;
  };
}

function recordReader(read: Read): Read {
  return (input, report) => {
    if (!isObject(input)) return report.expected("an object", input);
    const keys = Object.keys(input);
    report.spend(keys.length * COSTS.entry);
    const record: Instance = {};
    report.map(keys, (key) => setOwn(record, key, read(input[key], report)), String);
    return record;
  };
}

function setReader(readItems: Read): Read {
  return (input, report) => {
    report.spend(COSTS.nativeObject + (Array.isArray(input) ? input.length * COSTS.entry : 0));
    const items = readItems(input, report);
    return Array.isArray(items) ? new Set(items) : items;
  };
}

function build(node: Node, readerOf: ReaderOf, side: Side): Read {
  switch (node.kind) {
    case "nullable": {
      const read = readerOf(node.inner);
      return (input, report) => (input === null ? null : read(input, report));
    }
    case "option":
    case "default": {
      const read = readerOf(node.inner);
      const keepsNull = holdsNull(node.inner);
      const absent = node.kind === "default" ? defaultMaker(node, side.direction) : undefined;
      return (input, report) =>
        input === undefined || (input === null && !keepsNull) ? absent?.(report) : read(input, report);
    }
    case "custom": {
      const read = readerOf(node.inner);
      return (input, report) => {
        const broken = report.broken;
        const carried = read(input, report);
        return report.broken === broken ? report.convert(node.decode, carried, undefined, node.expected) : undefined;
      };
    }
    case "object":
    case "model":
      return fieldsReader(constructorOf(node), fieldsOf(node, side), readerOf, side);
    case "dto":
      return clientDtoReader(node, side);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantReader(node, readerOf);
    case "json":
      return readAnyJson;
    case "array":
    case "tuple":
      return itemsStep(node, readerOf, (items) => items);
    case "set":
      return setReader(itemsStep(node, readerOf, (items) => items));
    case "map":
      return mapReader(node, readerOf, (json) => parseAnswer(json));
    case "record":
      return recordReader(readerOf(node.value));
    case "stream":
    case "choice":
      throw new TypeError(`A ${node.kind} has no JSON form of its own`);
    default:
      return scalarReader(node);
  }
}

/** Readers for one side. `special` may take over a node: the server does, to run rules and hold limits. */
export function jsonReaders(
  side: Side,
  special?: (node: Node, readerOf: ReaderOf) => Read | undefined,
  check?: (read: Read, node: CheckedNode) => Read,
): ReaderOf {
  return compiler<Read>((node, readerOf) => special?.(node, readerOf) ?? build(node, readerOf, side), undefined, check);
}

/** With no rules, and none of the transforms that belong to the server. */
export const PLAIN = {
  request: [requestWriterOf, jsonReaders(CLIENT_REQUEST)],
  response: [jsonWriters(CLIENT_RESPONSE), jsonReaders(CLIENT_RESPONSE)],
} as const;

export const resultReaderOf = PLAIN.response[1];
