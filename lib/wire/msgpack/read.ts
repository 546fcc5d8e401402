import type { Instance } from "../../schema/kinds.js";
import { constructorOf, fieldsOf } from "../../schema/record-fields.js";
import { compiler, holdsNull, isOptional } from "../../schema/resolve.js";
import { scalarOf } from "../../schema/scalars.js";
import type { Node, RecordLikeNode, ScalarNode, SchemaLike, VariantNode } from "../../schema/schema.js";
import { CLIENT_RESPONSE } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { assignField, defaultMaker, resultReaderOf } from "../json/read.js";
import { type Input, Malformed } from "./input.js";
import { bigintLayout, decimalLayout, DOTNET_LAYOUTS, readDate, uuidLayout } from "./layouts.js";

/** Reads the next value, or reports a fault and throws `Malformed`. */
type Unpack = (input: Input) => unknown;
type UnpackerOf = (schema: SchemaLike) => Unpack;

/** Passes on the result of a step that reports its faults, unless it had one. */
function checked(value: unknown, input: Input): unknown {
  if (input.report.broken) throw new Malformed();
  return value;
}

function toJson(value: unknown, input: Input): unknown {
  if (Array.isArray(value)) return value.map((item) => toJson(item, input));
  if (value instanceof Map) {
    const entries = [...(value as Map<unknown, unknown>)];
    return Object.fromEntries(
      entries.map(([key, item]) => [
        typeof key === "string" ? key : input.fail("expected a name"),
        toJson(item, input),
      ]),
    );
  }
  const isJson = value === null || typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
  return isJson ? value : input.fail("expected a JSON value");
}

function scalarUnpacker(node: ScalarNode): Unpack {
  const [fits, expected] = scalarOf(node);
  const fitting = (value: unknown, input: Input) => (fits(value) ? value : input.fail(`expected ${expected}`));
  switch (node.kind) {
    case "void":
      return (input) => fitting(input.any() ?? undefined, input);
    case "boolean":
      return (input) => input.boolean();
    case "string":
      return (input) => input.string();
    case "int":
      return (input) => input.int();
    case "number":
    case "float":
      return (input) => fitting(input.number(), input);
    case "bigint":
      return node.format === "bigint" ? bigintLayout.read : (input) => fitting(BigInt(input.integer()), input);
    case "decimal":
      return decimalLayout.read;
    case "uuid":
      return uuidLayout.read;
    case "date":
      return (input) => readDate(input, node.zoneless);
    case "bytes":
      return (input) => input.bin();
    case "enum":
      return (input) => fitting(input.any(), input);
  }
}

/** Fields that a newer server added at the end are skipped, and optional ones that an older server lacks are absent. */
function fieldsUnpacker(node: RecordLikeNode, unpackerOf: UnpackerOf): Unpack {
  const type = constructorOf(node);
  const steps = fieldsOf(node, CLIENT_RESPONSE).map((field) => ({
    ...field,
    unpack: unpackerOf(field.schema),
    readJson: resultReaderOf(field.schema),
  }));
  const required = steps.findLastIndex(({ schema }) => !isOptional(schema)) + 1;
  // A transform may look at the other fields by their names on the wire, and a getter is tried on them.
  const assignsLast = steps.some(({ transform, computed }) => transform ?? computed);
  const inOrder = [...steps.filter(({ computed }) => !computed), ...steps.filter(({ computed }) => computed)];
  return (input) => {
    const length = input.array();
    if (length < required) input.fail(`expected an array of ${required} fields`);
    const object = new type();
    const plain: Instance | undefined = assignsLast ? {} : undefined;
    let index = 0;
    try {
      for (const step of steps) {
        const value = index < length ? step.unpack(input) : step.readJson(undefined, input.report);
        if (plain) plain[step.name] = value;
        else assignField(step, object, value, undefined, input.report);
        index++;
      }
      if (plain) {
        for (const step of inOrder) {
          index = steps.indexOf(step);
          assignField(step, object, plain[step.name], plain, input.report);
          checked(object, input);
        }
        index = steps.length;
      }
    } catch (error) {
      input.report.locate(0, steps[index]?.name ?? index);
      throw error;
    }
    for (; index < length; index++) input.any();
    return object;
  };
}

function variantUnpacker(node: VariantNode, unpackerOf: UnpackerOf): Unpack {
  const variants = variantsOf(node);
  const cases = variants.cases.map((of) => ({ ...of, unpack: of.schema && unpackerOf(of.schema) }));
  return (input) => {
    const length = input.array();
    const found = length > 0 && cases[input.int()];
    if (!found || length !== (found.unpack ? 2 : 1)) return input.fail(`expected ${variants.expected}`);
    return variants.build(found, found.unpack?.(input));
  };
}

function unpackEntries(input: Input, unpackKey: Unpack, unpackValue: Unpack): Map<unknown, unknown> {
  const size = input.map();
  const map = new Map(input.times(size, () => [unpackKey(input), unpackValue(input)]));
  return map.size === size ? map : input.fail("two keys of the map are equal");
}

function build(node: Node, unpackerOf: UnpackerOf): Unpack {
  switch (node.kind) {
    case "json":
    case "dto": {
      const read = resultReaderOf(node);
      return (input) => checked(read(toJson(input.any(), input), input.report), input);
    }
    case "option": {
      const unpack = unpackerOf(node.inner);
      return (input) => {
        if (input.nil()) return undefined;
        const length = input.array();
        if (length < 1 || length > 2 || input.int() !== length - 1) input.fail("expected an option");
        return length === 2 ? unpack(input) : undefined;
      };
    }
    case "nullable": {
      const unpack = unpackerOf(node.inner);
      return (input) => (input.nil() ? null : unpack(input));
    }
    case "default": {
      const unpack = unpackerOf(node.inner);
      const make = defaultMaker(node, "response");
      return holdsNull(node.inner) ? unpack : (input) => (input.nil() ? make(input.report) : unpack(input));
    }
    case "array":
    case "set": {
      const unpack = unpackerOf(node.item);
      return (input) => {
        const items = input.times(input.array(), unpack);
        return node.kind === "set" ? new Set(items) : items;
      };
    }
    case "tuple": {
      const unpackers = node.items.map((item) => unpackerOf(item));
      return (input) => {
        input.arrayOf(unpackers.length);
        return input.times(unpackers.length, (_, index) => unpackers[index]?.(input));
      };
    }
    case "map": {
      const [unpackKey, unpackValue] = [unpackerOf(node.key), unpackerOf(node.value)];
      return (input) => unpackEntries(input, unpackKey, unpackValue);
    }
    case "record": {
      const unpack = unpackerOf(node.value);
      return (input): unknown =>
        Object.fromEntries(unpackEntries(input, () => input.string(), unpack) as Map<string, unknown>);
    }
    case "object":
    case "model":
      return fieldsUnpacker(node, unpackerOf);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantUnpacker(node, unpackerOf);
    case "custom": {
      const unpack = (node.format && DOTNET_LAYOUTS[node.format]?.read) ?? unpackerOf(node.inner);
      return (input) => checked(input.report.convert(node.decode, unpack(input), undefined, node.expected), input);
    }
    case "stream":
    case "choice":
      throw new TypeError(`A ${node.kind} has no MessagePack form of its own`);
    default:
      return scalarUnpacker(node);
  }
}

export const unpackerOf = compiler<Unpack>(build);
