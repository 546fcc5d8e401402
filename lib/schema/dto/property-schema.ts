import { dtoKeys } from "../declared-keys.js";
import { type Field, fieldsOf, travelling } from "../record-fields.js";
import { type Class, type RecordLikeNode, schema, type SchemaLike } from "../schema.js";
import { type Side, sideAt } from "../side.js";
import { t } from "../t.js";
import { contentsOf } from "./contents.js";
import { formOf } from "./form.js";

function schemaOfObject(type: Class, key: string): SchemaLike {
  const { fixed, subtypes } = contentsOf(type, key);
  if (subtypes.length) return schema({ kind: "choice", options: subtypes });
  return fixed && dtoKeys(fixed).length ? fixed : t.record(t.json);
}

function schemaOfValue(type: Class, key: string, side: Side): SchemaLike {
  const form = formOf(type, key, side);
  if (!form) return t.json;
  const one = form.of === "date" ? t.date : schemaOfObject(type, key);
  if (form.count === "either") return schema({ kind: "choice", options: [one, t.array(one)] });
  return form.count === "many" ? t.array(one) : one;
}

/**
 * As much of a DTO property's schema as its decorators show, for the start-up checks and the tools. Whether it may be
 * absent or null is for its rules to say.
 */
const propertySchema = (type: Class, key: string, side: Side) => t.option(t.nullable(schemaOfValue(type, key, side)));

/** A model's or an object's fields, or a DTO's properties as if they were fields. */
export function allFieldsOf(node: RecordLikeNode, side: Side): Field[] {
  if (node.kind !== "dto") return fieldsOf(node, side);
  const schemaOf = (key: string): [string, SchemaLike] => [key, propertySchema(node.type, key, sideAt(node, side))];
  const fields = travelling(node, dtoKeys(node.type).map(schemaOf), side);
  if (!node.tag) return fields;
  const { property, name, keep } = node.tag;
  return [
    { key: property, name: property, schema: t.literal(name), computed: !keep },
    ...fields.filter(({ key }) => key !== property),
  ];
}
