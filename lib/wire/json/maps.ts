import { COSTS } from "../../schema/costs.js";
import { isMap, isObject } from "../../schema/kinds.js";
import type { MapNode } from "../../schema/schema.js";
import { keyLabel, keyNamer, keyParser, type ParseKey } from "./map-keys.js";
import { parseJson } from "./parse.js";
import type { Read, ReaderOf, Spelling } from "./steps.js";
import { jsonMember, jsonObject } from "./syntax.js";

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

export const map: Spelling<MapNode> = {
  read: (node, { readerOf }) => mapReader(node, readerOf, (json) => parseJson(json, true)),
  write(node, { writerOf }) {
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
  },
};
