import { dtoPropertySchema } from "./dto/property-schema.js";
import { dtoKeys, travels } from "./exposure.js";
import type { Instance } from "./kinds.js";
import { declaredFields } from "./models/field.js";
import { computedBy } from "./models/instances.js";
import type { Class, Node, RecordLikeNode, SchemaLike } from "./schema.js";
import type { Side } from "./side.js";
import { t } from "./t.js";
import { type Conversion, transformOf, wireName } from "./transformer/decorators.js";

export const isRecordLike = (node: Node): node is RecordLikeNode =>
  node.kind === "object" || node.kind === "model" || node.kind === "dto";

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

/** The fields that travel in one direction, in the order of their declaration. */
export function fieldsOf(node: RecordLikeNode, side: Side): Field[] {
  if (node.kind === "object") return Object.entries(node.fields).map(([key, schema]) => ({ key, name: key, schema }));
  const { type } = node;
  const declared: [string, SchemaLike][] =
    node.kind === "model"
      ? [...declaredFields(type)]
      : dtoKeys(type).map((key) => [key, dtoPropertySchema(type, key, side.direction)]);
  const fields = declared
    .filter(([key]) => travels(type, key, side.direction))
    .map(([key, schema]) => ({
      key,
      name: wireName(type, key),
      schema,
      transform: transformOf(type, key, side),
      computed: !!computedBy(type, key),
    }));
  if (node.kind === "model" || !node.tag) return fields;
  const { property, name, keep } = node.tag;
  return [
    { key: property, name: property, schema: t.literal(name), computed: !keep },
    ...fields.filter(({ key }) => key !== property),
  ];
}

/** What makes the empty value that decoding fills. */
export const constructorOf = (node: RecordLikeNode) =>
  (node.kind === "object" ? Object : node.type) as Class as Class<Instance>;
