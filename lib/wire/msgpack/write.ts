import { isDate, isMap, isObject, isSet } from "../../schema/kinds.js";
import { type Screen, screenFor } from "../../schema/models/screen.js";
import { constructorOf, type Field, fieldsOf } from "../../schema/record-fields.js";
import { compiler, defaultOf } from "../../schema/resolve.js";
import { scalarOf } from "../../schema/scalars.js";
import type { Class, Node, ScalarNode, SchemaLike, VariantNode } from "../../schema/schema.js";
import { SERVER_RESPONSE } from "../../schema/side.js";
import { variantsOf } from "../../schema/variants.js";
import { refusingCycles } from "../cycles.js";
import { generate, isPlain, literal, NEEDS_SCREEN, numbered } from "../generate.js";
import { keyLabel } from "../json/map-keys.js";
import { resultWriterOf } from "../json/results.js";
import { mayTakeNull, recordOf, refuseNull, valueOfField } from "../json/write.js";
import { bigintLayout, decimalLayout, DOTNET_LAYOUTS, uuidLayout, writeDate } from "./layouts.js";
import type { Output } from "./output.js";

/** Appends a value. A wrong shape goes to the output's report. */
type Pack = (value: unknown, output: Output) => unknown;
type PackerOf = (schema: SchemaLike) => Pack;

const NIL = 0xc0;

/** Plain MessagePack, for a value that is known to be JSON. */
function packJson(value: unknown, output: Output): void {
  if (value === null) output.byte(NIL);
  else if (typeof value === "boolean") output.byte(value ? 0xc3 : 0xc2);
  else if (typeof value === "string") output.string(value);
  else if (Number.isSafeInteger(value) && !Object.is(value, -0)) output.int(value as number);
  else if (typeof value === "number") output.float64(value);
  else {
    const items: unknown[] = Array.isArray(value) ? value : Object.entries(value as object).flat();
    if (items === value) output.array(items.length);
    else output.map(items.length / 2);
    for (const item of items) packJson(item, output);
  }
}

function scalarPacker(node: ScalarNode): Pack {
  const [fits, expected] = scalarOf(node);
  const refuse: Pack = (value, output) => output.report.expected(expected, value);
  const laidOut =
    (write: (value: never, output: Output) => void): Pack =>
    (value, output) =>
      fits(value) ? write(value as never, output) : refuse(value, output);
  // The commonest kinds have functions of their own, which the engine can inline.
  switch (node.kind) {
    case "void":
      return (_, output) => output.byte(NIL);
    case "boolean":
      return (value, output) => (typeof value === "boolean" ? output.byte(value ? 0xc3 : 0xc2) : refuse(value, output));
    case "string":
      return (value, output) => (typeof value === "string" ? output.string(value) : refuse(value, output));
    case "int":
      return (value, output) => (Number.isSafeInteger(value) ? output.int(value as number) : refuse(value, output));
    case "number":
    case "float":
      return (value, output) => (fits(value) ? output.float64(value as number) : refuse(value, output));
    case "date":
      return (value, output) => (isDate(value) ? writeDate(value, output) : refuse(value, output));
    case "bigint":
      return laidOut(node.format === "bigint" ? bigintLayout.write : (value, output) => output.int64(value));
    case "decimal":
      return laidOut(decimalLayout.write);
    case "uuid":
      return laidOut(uuidLayout.write);
    case "bytes":
      return laidOut((value, output) => output.bin(value));
    case "enum":
      return laidOut(packJson);
  }
}

// The server stops at a result's first fault. So any finding belongs to the value in hand, and its mark is 0.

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

function generatedPacker(type: Class, fields: Field[], packers: Pack[], screen: Screen): Pack | undefined {
  if (!fields.every(isPlain)) return undefined;
  const packs = fields.map(
    ({ key }, index) => `
      pack${index}(object[${literal(key)}], output);
      if (report.broken) return report.locate(0, ${literal(key)});`,
  );
  const source = `function pack(object, output) {
    const report = output.report;
    if (!isObject(object)) return report.expected("an object", object);
    if (${NEEDS_SCREEN} && !(object = screen(object, report))) return;
    output.array(${fields.length});
    ${packs.join("")}
  }`;
  return generate(source, { isObject, Type: type, screen, ...numbered("pack", packers) }) as Pack | undefined;
}

/** A record is an array of its fields, in the order of their declaration. */
function fieldsPacker(type: Class, fields: Field[], packerOf: PackerOf): Pack {
  const packers = fields.map(({ schema }) => packerOf(schema));
  const screen = screenFor(fields);
  const pack: Pack = (given, output) => {
    const { report } = output;
    if (!isObject(given)) return report.expected("an object", given);
    const object = screen(given, report);
    if (!object) return;
    output.array(fields.length);
    for (const [index, field] of fields.entries()) {
      const value = valueOfField(field, object, report);
      if (!report.broken) packers[index]?.(value, output);
      if (report.broken) return report.locate(0, field.key);
    }
  };
  return generatedPacker(type, fields, packers, screen) ?? pack;
}

/** `[position]` or `[position, payload]`. */
function variantPacker(node: VariantNode, packerOf: PackerOf): Pack {
  const variants = variantsOf(node);
  const cases = variants.cases.map(({ key, schema }, index) => ({ index, key, pack: schema && packerOf(schema) }));
  return (value, output) => {
    const found = isObject(value) && cases[variants.indexOf(value)];
    if (!found) return output.report.expected(variants.expected, value);
    output.array(found.pack ? 2 : 1);
    output.int(found.index);
    found.pack?.(found.key ? value[found.key] : value, output);
    if (found.key) output.report.locate(0, found.key);
  };
}

function build(node: Node, packerOf: PackerOf): Pack {
  switch (node.kind) {
    case "json":
    case "dto": {
      // These have no fixed layout, so they travel as the MessagePack form of their JSON.
      const write = resultWriterOf(node);
      return (value, output) => {
        const json = write(value, output.report);
        if (!output.report.broken) packJson(JSON.parse(json), output);
      };
    }
    case "option": {
      const pack = packerOf(node.inner);
      const takesNull = mayTakeNull(node.inner);
      return (value, output) => {
        if (value === null && !takesNull) return refuseNull(output.report);
        output.array(value === undefined ? 1 : 2);
        output.byte(value === undefined ? 0 : 1);
        if (value !== undefined) pack(value, output);
      };
    }
    case "nullable": {
      const pack = packerOf(node.inner);
      return (value, output) => (value === null ? output.byte(NIL) : pack(value, output));
    }
    case "default": {
      const pack = packerOf(node.inner);
      return (value, output) => pack(value === undefined ? defaultOf(node) : value, output);
    }
    case "array": {
      const pack = packerOf(node.item);
      return (value, output) =>
        Array.isArray(value) ? packItems(value, pack, output) : output.report.expected("an array", value);
    }
    case "set": {
      const pack = packerOf(node.item);
      return (value, output) =>
        isSet(value) ? packItems([...value], pack, output) : output.report.expected("a Set", value);
    }
    case "tuple": {
      const packers = node.items.map((item) => packerOf(item));
      return (value, output) =>
        Array.isArray(value) && value.length === packers.length
          ? packItems(value, packers, output)
          : output.report.expected(`an array of ${packers.length}`, value);
    }
    case "map": {
      const [packKey, packValue] = [packerOf(node.key), packerOf(node.value)];
      return (value, output) =>
        isMap(value) ? packEntries([...value], packKey, packValue, output) : output.report.expected("a Map", value);
    }
    case "record": {
      const pack = packerOf(node.value);
      return (value, output) => {
        const found = recordOf(value, SERVER_RESPONSE);
        if (!found) return output.report.expected("a plain object", value);
        const entries = found.keys.map((key): [string, unknown] => [key, found.record[key]]);
        packEntries(entries, packJson, pack, output);
      };
    }
    case "object":
    case "model":
      return fieldsPacker(constructorOf(node), fieldsOf(node, SERVER_RESPONSE), packerOf);
    case "union":
    case "oneOf":
    case "result":
    case "discriminated":
      return variantPacker(node, packerOf);
    case "custom": {
      const pack = (node.format && DOTNET_LAYOUTS[node.format]?.write) ?? packerOf(node.inner);
      return (value, output) => {
        const carried = output.report.convert(node.encode, value, undefined, node.expected);
        if (!output.report.broken) pack(carried, output);
      };
    }
    case "stream":
    case "choice":
      throw new TypeError(`A ${node.kind} has no MessagePack form of its own`);
    default:
      return scalarPacker(node);
  }
}

export const packerOf = compiler<Pack>(build, (pack) => refusingCycles(pack, (output: Output) => output.report));
