import { dtoKeys, dtoPropertySchema } from "./dto.js";
import { declaredFields } from "./field.js";
import { lineageOf } from "./metadata.js";
import type { Class, Direction, Node, RecordLikeNode, SchemaLike } from "./schema.js";
import { t } from "./t.js";
import { type Conversion, transformOf, travels, wireName } from "./transformer.js";

/** One end of one trip. */
export interface Side {
  direction: Direction;
  onServer: boolean;
}

export const CLIENT_REQUEST: Side = { direction: "request", onServer: false };

export const isRecordLike = (node: Node): node is RecordLikeNode => "type" in node || "fields" in node;

export interface Field {
  /** The property's name in TypeScript. */
  key: string;
  /** Its name on the wire. */
  name: string;
  schema: SchemaLike;
  /** Runs after the value is read, or before it is written. */
  transform?: Conversion | undefined;
  /** Written, but never assigned: a getter, an exposed method, or a discriminator that the class does not keep. */
  computed?: boolean;
}

/** Whether the class has a getter with no setter, or a method, of this name. */
function isComputed(type: Class, key: string): boolean {
  const found = lineageOf(type)
    .map((one) => Object.getOwnPropertyDescriptor(one.prototype, key))
    .findLast(Boolean);
  return !found?.set && typeof (found?.get ?? found?.value) === "function" && key !== "constructor";
}

/** The fields that travel in one direction, in the order of their declaration. */
export function fieldsOf(node: RecordLikeNode, { direction, onServer }: Side): Field[] {
  if (node.kind === "object") return Object.entries(node.fields).map(([key, schema]) => ({ key, name: key, schema }));
  const { type } = node;
  const decoding = onServer === (direction === "request");
  const declared: [string, SchemaLike][] =
    node.kind === "model"
      ? [...declaredFields(type)]
      : dtoKeys(type).map((key) => [key, dtoPropertySchema(type, key, direction)]);
  const fields = declared
    .filter(([key]) => travels(type, key, direction))
    .map(([key, schema]) => ({
      key,
      name: wireName(type, key),
      schema,
      transform: transformOf(type, key, decoding, onServer),
      computed: isComputed(type, key),
    }));
  if (node.kind === "model" || !node.tag) return fields;
  const { property, name, keep } = node.tag;
  return [
    { key: property, name: property, schema: t.literal(name), transform: () => name, computed: !keep },
    ...fields.filter(({ key }) => key !== property),
  ];
}

export type Instance = Record<string, unknown>;

export const PlainObject = Object as Class as Class<Instance>;

/** What makes the empty value that decoding fills. */
export const constructorOf = (node: RecordLikeNode) =>
  node.kind === "object" ? PlainObject : (node.type as Class<Instance>);
