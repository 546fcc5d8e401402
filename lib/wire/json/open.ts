// `t.json` and `t.record`, which name no keys. So an instance goes by its own class there.
import { COSTS } from "../../schema/costs.js";
import { declaredKeys } from "../../schema/declared-keys.js";
import { travels } from "../../schema/exposure.js";
import { type Instance, isKeyed, isObject, keyedClassOf, NumberText, setOwn } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import { declaringClassOf, type Outgoing, outgoingKeys, throughToJson } from "../../schema/outgoing.js";
import type { Member } from "../../schema/record-fields.js";
import type { Report } from "../../schema/report.js";
import { resolve } from "../../schema/resolve.js";
import type { Class, NodeOf } from "../../schema/schema.js";
import { type Side, sideAt, varied } from "../../schema/side.js";
import { refusingCycles } from "../cycles.js";
import { toDouble } from "./numbers.js";
import type { Read, Spelling, Write, Writing } from "./steps.js";
import { jsonList, jsonMember, jsonObject, primitiveJson } from "./syntax.js";

export const acyclic = (write: Write): Write => refusingCycles(write, (report: Report) => report);

const guarded = memoize(acyclic);

/** Writes an instance as its class would be written, for a reader that gets a plain object. */
export const dataWriter = (type: Class, side: Side, asData: "key" | "name", writersFor: Writing["writersFor"]) =>
  guarded(writersFor(varied(side, { asData }))(type));

/** Any JSON value. The parsed input is ours, and a key that it has is its own, so it is mended in place. */
export const readAnyJson: Read = (input, report) => {
  if (Array.isArray(input)) report.map(input, (item, _, index) => (input[index] = readAnyJson(item, report)));
  else if (isObject(input))
    report.map(Object.keys(input), (key) => (input[key] = readAnyJson(input[key], report)), String);
  else if (input instanceof NumberText || input === undefined)
    return toDouble(input) ?? report.expected("a JSON value that is not rounded", input);
  return input;
};

const asSerialized = (value: unknown) => (keyedClassOf(value) ? throughToJson(value as object) : value);

function anyJsonWriter(side: Side, { writersFor, unwrap }: Writing): Write {
  const write: Write = acyclic((given, report) => {
    const value = asSerialized(unwrap?.(given) ?? given);
    if (Array.isArray(value)) return jsonList(report.map(value, write));
    if (!isKeyed(value)) return primitiveJson(value) ?? report.expected("a JSON value", value);
    const type = declaringClassOf(value);
    if (type) return dataWriter(type, side, "key", writersFor)(value, report);
    const keys = outgoingKeys(value, side).filter((key) => value[key] !== undefined);
    return jsonObject(report.map(keys, (key) => jsonMember(key, write(value[key], report)), String));
  });
  return write;
}

export const json: Spelling<NodeOf<"json">> = {
  read: () => readAnyJson,
  write: (node, writing) => anyJsonWriter(sideAt(node, writing.side), writing),
};

type Entries = [key: string, value: unknown][];

/** Gives an instance's own properties, as its class lets them out where no schema names a key. */
export function declaredEntriesTaker(outgoing: Outgoing, side: Side) {
  const membersOf = memoize((type: Class): Member[] => {
    const members = declaredKeys(type).map((key) => ({ key, name: key }));
    return outgoing(members, Object, side)(type).filter(({ key }) => travels(type, key, side));
  });
  return (value: Instance, type: Class, report: Report): Entries => {
    const entryOf = ({ key, transform }: Member): Entries[number] => [
      key,
      transform ? report.convert(transform, value[key], value) : value[key],
    ];
    const present = membersOf(type).filter(({ key }) => Object.hasOwn(value, key) && value[key] !== undefined);
    return report.map(present, entryOf, ({ key }) => key).filter(([, item]) => item !== undefined);
  };
}

/** Gives the entries that leave a value of `t.record`, or reports that it is none. */
export function entriesTaker(
  node: NodeOf<"record">,
  { side: outer, outgoing, writersFor, unwrap }: Omit<Writing, "writerOf">,
): (value: unknown, report: Report) => Entries {
  const side = sideAt(node, outer);
  const holdsJson = resolve(node.value).kind === "json";
  const declaredEntriesOf = declaredEntriesTaker(outgoing, side);
  return (given, report) => {
    const value = asSerialized(unwrap?.(given) ?? given);
    if (!isKeyed(value)) {
      report.expected("a plain object", given);
      return [];
    }
    const type = declaringClassOf(value);
    if (!type) return outgoingKeys(value, side).map((key) => [key, value[key]]);
    if (!holdsJson) return declaredEntriesOf(value, type, report);
    // The same as the instance gives under `t.json`.
    const data: unknown = JSON.parse(dataWriter(type, side, "key", writersFor)(value, report));
    return Object.entries(Object(data) as Instance);
  };
}

export const record: Spelling<NodeOf<"record">> = {
  read({ value }, { readerOf }) {
    const read = readerOf(value);
    return (input, report) => {
      if (!isObject(input)) return report.expected("an object", input);
      const keys = Object.keys(input);
      report.spend(keys.length * COSTS.entry);
      const record: Instance = {};
      report.map(keys, (key) => setOwn(record, key, read(input[key], report)), String);
      return record;
    };
  },
  write(node, writing) {
    const write = writing.writerOf(node.value);
    const entriesOf = entriesTaker(node, writing);
    return (value, report) => {
      const broken = report.broken;
      const entries = entriesOf(value, report);
      if (report.broken !== broken) return "null";
      const writeEntry = ([key, item]: Entries[number]) => jsonMember(key, write(item, report));
      return jsonObject(report.map(entries, writeEntry, ([key]) => key));
    };
  },
};
