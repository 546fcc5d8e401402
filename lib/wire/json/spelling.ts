import type { Direction, SchemaLike } from "../../schema/schema.js";
import { reaches } from "../../schema/walk.js";

/** Whether the way a bare number is written can matter: it does to a decimal, where `12.50` is not `12.5`. */
export const needsSpelling = (schemas: readonly SchemaLike[], direction: Direction) =>
  reaches(schemas, direction, ({ kind }) => kind === "decimal");
