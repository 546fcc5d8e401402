import type { Report } from "../../schema/report.js";
import { isWrapper, resolve } from "../../schema/resolve.js";
import { isScalar } from "../../schema/scalars.js";
import type { Node, SchemaLike } from "../../schema/schema.js";
import { jsonScalarOf } from "./scalars.js";

// A map is a JSON object. A property's name is the key's own text ("bare") or the key's JSON, quotes and all.
// Which of the two is Fable.Remoting's choice: the one that all of its readers understand.

function carrier(schema: SchemaLike, through: (node: Node) => boolean): Node {
  const node = resolve(schema);
  return isWrapper(node) && through(node) ? carrier(node.inner, through) : node;
}

const ownCarrier = (schema: SchemaLike) => carrier(schema, (node) => node.kind === "custom" && node.format !== "char");

/** Turns a key's JSON into the name of its property. */
export function keyNamer(schema: SchemaLike): (json: string) => string {
  const node = ownCarrier(schema);
  const bare = isScalar(node) && jsonScalarOf(node).isBareKey;
  return (json) => (bare && json.startsWith('"') ? (JSON.parse(json) as string) : json);
}

const JSON_START = /^["[{]|^[\d.eE+-]+$|^(true|false|null)$/;

export type ParseKey = (json: string, report: Report) => unknown;

/** Turns a property's name, in either form, into the key's parsed JSON. */
export function keyParser(schema: SchemaLike, parse: ParseKey): (name: string, report: Report) => unknown {
  // A string keeps its quotes. .NET's DateTimeOffset is carried as one, but is written with quotes of JSON's.
  if (carrier(schema, (node) => node.kind === "custom" && !node.format).kind === "string") return (name) => name;
  const node = carrier(schema, () => true);
  const isText =
    node.kind === "enum"
      ? node.values.every((value) => typeof value === "string")
      : isScalar(node) && jsonScalarOf(node).isText;
  const mayBeNull = carrier(schema, ({ kind }) => kind === "custom") !== node;
  return (name, report) => {
    const isJson = isText ? name.startsWith('"') || (mayBeNull && name === "null") : JSON_START.test(name);
    if (!isJson) return name;
    try {
      return parse(name, report);
    } catch {
      return name;
    }
  };
}

/** A key's place in a path: itself if it is a text or a number, and otherwise its position. */
export const keyLabel = (key: unknown, index: number) =>
  typeof key === "string" || Number.isFinite(key) ? (key as string | number) : index;
