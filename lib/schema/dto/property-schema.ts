import { dtoKeys } from "../exposure.js";
import { type Class, type Direction, schema, type SchemaLike } from "../schema.js";
import { t } from "../t.js";
import { contentsOf, formOf } from "./contents.js";

function schemaOfObject(type: Class, key: string): SchemaLike {
  const { fixed, subtypes } = contentsOf(type, key);
  if (subtypes.length) return schema({ kind: "choice", options: subtypes });
  return fixed && dtoKeys(fixed).length ? fixed : t.record(t.json);
}

function schemaOfValue(type: Class, key: string, direction: Direction): SchemaLike {
  const form = formOf(type, key, direction);
  if (!form) return t.json;
  const one = form.of === "date" ? t.date : schemaOfObject(type, key);
  if (form.count === "either") return schema({ kind: "choice", options: [one, t.array(one)] });
  return form.count === "many" ? t.array(one) : one;
}

/**
 * As much of a DTO property's schema as its decorators show, for the start-up checks and the tools. Whether it may be
 * absent or null is for its rules to say.
 */
export const dtoPropertySchema = (type: Class, key: string, direction: Direction) =>
  t.option(t.nullable(schemaOfValue(type, key, direction)));
