import { Report, summarize } from "../../schema/report.js";
import type { Schema } from "../../schema/schema.js";
import { t } from "../../schema/t.js";
import { parseWithin } from "../../wire/json/parse-within.js";
import { resultReaderOf } from "../../wire/json/codec.js";
import { decodeText } from "../../wire/text.js";
import { FLAGS } from "../method-flags.js";
import { SCALARS } from "../scalars.js";
import { type CompoundKind, FORMAT_VERSION, type Snapshot } from "./format.js";

const shape: Schema = t.lazy(() => anyShape);
const flag = t.option(t.literal(true));
const kind = (name: string, fields: Record<string, Schema> = {}) => t.object({ kind: t.literal(name), ...fields });

const rule = t.object({
  name: t.string,
  constraints: t.option(t.array(t.json)),
  each: flag,
  custom: flag,
  conditional: flag,
  inexact: flag,
});
const ruled = { rules: t.option(t.array(rule)), demanded: flag, refusesNull: flag };
const texts = t.option(t.array(t.string));
const slot = t.object({
  name: t.string,
  shape,
  ...ruled,
  transformed: flag,
  computed: flag,
  key: t.option(t.string),
  initial: t.option(t.json),
  dropped: flag,
  decorators: texts,
});

const COMPOUNDS: Record<CompoundKind, Record<string, Schema>> = {
  option: { inner: shape },
  nullable: { inner: shape },
  custom: { inner: shape },
  array: { item: shape },
  set: { item: shape },
  enum: { values: t.array(t.json) },
  default: { inner: shape, value: t.json, made: flag },
  checked: { inner: shape, ...ruled },
  tuple: { items: t.array(shape) },
  map: { key: shape, value: shape },
  record: { value: shape },
  object: { dto: flag, excluded: texts, fields: t.array(slot) },
  union: { tagField: t.option(t.string), cases: t.array(t.object({ tag: t.json, shape: t.nullable(shape) })) },
  choice: { options: t.array(shape) },
  ref: { name: t.string },
};

const anyShape = t.discriminated("kind", [
  ...Object.keys(SCALARS).map((name) => kind(name)),
  ...Object.entries(COMPOUNDS).map(([name, fields]) => kind(name, fields)),
]);

const method = t.object({
  route: t.option(t.string),
  verb: t.enum(["GET", "POST"]),
  takesGet: t.boolean,
  ...Object.fromEntries(FLAGS.map(([name]) => [name, flag])),
  idempotent: t.boolean,
  streams: t.boolean,
  args: t.array(slot),
  returns: shape,
  throws: t.record(shape),
});

const snapshot = t.object({ formatVersion: t.int, services: t.record(t.record(method)), types: t.record(shape) });

/** Reads a stored snapshot, in any encoding that a shell's redirection may have saved it in, and checks all of it. */
export function parseSnapshot(bytes: Uint8Array): Snapshot {
  let text;
  try {
    text = decodeText(bytes, undefined);
  } catch (cause) {
    throw new TypeError("it is neither UTF-8 nor UTF-16", { cause });
  }
  const parsed = parseWithin(text, new Report(), false, 1000);
  const version = (parsed as Partial<Snapshot> | null)?.formatVersion;
  if (typeof version !== "number") throw new TypeError("it has no formatVersion, so it is no snapshot");
  if (version !== 1 && version !== FORMAT_VERSION)
    throw new TypeError(
      `it has format version ${version}, and this release reads up to ${FORMAT_VERSION}. Upgrade class-remoting`,
    );
  const report = new Report();
  const value = resultReaderOf(snapshot)(parsed, report);
  if (report.broken)
    throw new TypeError(
      `${summarize(report.findings)}. It is damaged, or from a later release. Upgrade class-remoting`,
    );
  return value as Snapshot;
}

/** Indented, with whatever fits a line kept on one, so that a change shows as a short diff. */
export function printSnapshot(value: unknown, indent = ""): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const items = Object.entries(value).map(
    ([key, item]) => (Array.isArray(value) ? "" : `${JSON.stringify(key)}: `) + printSnapshot(item, `${indent}  `),
  );
  const line = `${open}${items.join(", ")}${close}`;
  if (indent && line.length <= 100 && !line.includes("\n")) return line;
  return `${open}\n${items.map((item) => `${indent}  ${item}`).join(",\n")}\n${indent}${close}`;
}
