import { travels, wireName } from "./exposure.js";
import { inGroups } from "./groups.js";
import type { Instance } from "./kinds.js";
import { declaredFields } from "./models/field.js";
import { computedBy, hasSetter } from "./models/instances.js";
import type { Class, DtoNode, ModelNode, Node, ObjectNode, RecordLikeNode, SchemaLike } from "./schema.js";
import { type Side, sideAt } from "./side.js";
import { type Conversion, transformOf } from "./transforms.js";

export const isRecordLike = (node: Node): node is RecordLikeNode =>
  node.kind === "object" || node.kind === "model" || node.kind === "dto";

/** A model's field, or a DTO's property. */
export interface Member {
  /** The property's name in TypeScript. */
  key: string;
  /** Its name on the wire. */
  name: string;
  /** Runs after the value is read, or before it is written. */
  transform?: Conversion | undefined;
  /** Set where the value's own class keeps the property back: the complaint, should a schema require it. */
  withheld?: string;
  /** Whether `transform` is sure to change nothing of one object, which may then be written by a quicker way. */
  isIdleFor?: (holder: Instance) => boolean;
}

export interface Field extends Member {
  schema: SchemaLike;
  /** Written, but never assigned: a getter, an exposed method, or a discriminator that the class does not keep. */
  computed?: boolean;
  hasSetter?: boolean;
}

/** Those of a class's properties that travel in one direction, in the order of their declaration. */
export function travelling(
  node: ModelNode | DtoNode,
  declared: [string, SchemaLike][],
  at: Side,
  transformsOf = transformOf,
): Field[] {
  const { type } = node;
  const side = sideAt(node, at);
  return declared
    .filter(([key]) => travels(type, key, side))
    .map(([key, schema]) => ({
      key,
      name: side.asData === "key" ? key : wireName(type, key),
      schema: inGroups(schema, node.groups),
      transform: transformsOf(type, key, side),
      computed: !!computedBy(type, key),
      hasSetter: hasSetter(type, key),
    }));
}

export const fieldsOf = (node: ModelNode | ObjectNode, side: Side, transformsOf = transformOf): Field[] =>
  node.kind === "object"
    ? Object.entries(node.fields).map(([key, schema]) => ({ key, name: key, schema }))
    : travelling(node, [...declaredFields(node.type)], side, transformsOf);

/** The class of a record's values. */
export const constructorOf = (node: RecordLikeNode) => (node.kind === "object" ? Object : node.type) as Class<Instance>;
