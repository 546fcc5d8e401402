import { isMap, isSet } from "../../schema/kinds.js";
import type { NodeOf } from "../../schema/schema.js";
import { SERVER_RESPONSE } from "../../schema/side.js";
import { keyLabel } from "../json/map-keys.js";
import { entriesTaker } from "../json/open.js";
import { RESULTS } from "../json/result-writers.js";
import { packJson } from "./as-json.js";
import type { Input } from "./input.js";
import type { Output } from "./output.js";
import type { Pack, Packing, Unpack } from "./steps.js";

function packItems(items: readonly unknown[], packers: Pack | Pack[], output: Output): void {
  const { report } = output;
  output.array(items.length);
  for (let index = 0; index < items.length; index++) {
    (typeof packers === "function" ? packers : (packers[index] as Pack))(items[index], output);
    if (report.broken) return void report.locate(0, index);
  }
}

function packEntries(entries: [unknown, unknown][], packKey: Pack, packValue: Pack, output: Output): void {
  const { report } = output;
  output.map(entries.length);
  for (const [index, [key, value]] of entries.entries()) {
    packKey(key, output);
    if (!report.broken) packValue(value, output);
    if (report.broken) return void report.locate(0, keyLabel(key, index));
  }
}

function unpackEntries(input: Input, unpackKey: Unpack, unpackValue: Unpack): Map<unknown, unknown> {
  const size = input.map();
  const map = new Map(input.times(size, () => [unpackKey(input), unpackValue(input)]));
  return map.size === size ? map : input.fail("two keys of the map are equal");
}

export const array: Packing<NodeOf<"array">> = {
  pack({ item }, packerOf) {
    const pack = packerOf(item);
    return (value, output) =>
      Array.isArray(value) ? packItems(value, pack, output) : output.report.expected("an array", value);
  },
  unpack({ item }, unpackerOf) {
    const unpack = unpackerOf(item);
    return (input) => input.times(input.array(), unpack);
  },
};

export const set: Packing<NodeOf<"set">> = {
  pack({ item }, packerOf) {
    const pack = packerOf(item);
    return (value, output) =>
      isSet(value) ? packItems([...value], pack, output) : output.report.expected("a Set", value);
  },
  unpack({ item }, unpackerOf) {
    const unpack = unpackerOf(item);
    return (input) => new Set(input.times(input.array(), unpack));
  },
};

export const tuple: Packing<NodeOf<"tuple">> = {
  pack({ items }, packerOf) {
    const packers = items.map(packerOf);
    return (value, output) =>
      Array.isArray(value) && value.length === packers.length
        ? packItems(value, packers, output)
        : output.report.expected(`an array of ${packers.length}`, value);
  },
  unpack({ items }, unpackerOf) {
    const unpackers = items.map(unpackerOf);
    return (input) => {
      input.arrayOf(unpackers.length);
      return input.times(unpackers.length, (_, index) => unpackers[index]?.(input));
    };
  },
};

export const map: Packing<NodeOf<"map">> = {
  pack(node, packerOf) {
    const [packKey, packValue] = [packerOf(node.key), packerOf(node.value)];
    return (value, output) =>
      isMap(value) ? packEntries([...value], packKey, packValue, output) : output.report.expected("a Map", value);
  },
  unpack(node, unpackerOf) {
    const [unpackKey, unpackValue] = [unpackerOf(node.key), unpackerOf(node.value)];
    return (input) => unpackEntries(input, unpackKey, unpackValue);
  },
};

export const record: Packing<NodeOf<"record">> = {
  pack(node, packerOf) {
    const pack = packerOf(node.value);
    const entriesOf = entriesTaker(node, { side: SERVER_RESPONSE, ...RESULTS });
    return (value, output) => {
      const entries = entriesOf(value, output.report);
      if (!output.report.broken) packEntries(entries, packJson, pack, output);
    };
  },
  unpack({ value }, unpackerOf) {
    const unpack = unpackerOf(value);
    return (input): unknown =>
      Object.fromEntries(unpackEntries(input, () => input.string(), unpack) as Map<string, unknown>);
  },
};
