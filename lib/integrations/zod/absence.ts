// zod stacks optional, nullable and default in any order. Ours put what says "may be absent" outermost.
import { type CheckedNode, type Node, schema, type SchemaLike } from "../../schema/schema.js";
import { t } from "../../schema/t.js";

type Wrapper = Extract<Node, { kind: "option" | "default" }> | CheckedNode;

const wrapperOf = (given: SchemaLike) =>
  typeof given === "object" && ["option", "default", "checked"].includes(given.kind) ? (given as Wrapper) : undefined;

/** Whether the outermost wrappers, which are known before a recursive schema is complete, are of this kind. */
function isWrappedIn(kind: "option" | "default", given: SchemaLike): boolean {
  const wrapper = wrapperOf(given);
  return !!wrapper && (wrapper.kind === kind || isWrappedIn(kind, wrapper.inner));
}

export function nullable(given: SchemaLike): SchemaLike {
  const wrapper = wrapperOf(given);
  if (!wrapper || !(isWrappedIn("option", given) || isWrappedIn("default", given))) return t.nullable(given);
  const inner = nullable(wrapper.inner);
  // These checks stood inside the nullable, so null does not meet them.
  return schema(wrapper.kind === "checked" ? { ...wrapper, inner, skipsNull: true } : { ...wrapper, inner });
}

export function optional(given: SchemaLike): SchemaLike {
  return isWrappedIn("default", given) ? given : t.option(required(given));
}

/** The same, for a value that is there. */
export function required(given: SchemaLike, keepsDefault = false): SchemaLike {
  const wrapper = wrapperOf(given);
  if (!wrapper || (wrapper.kind === "default" && keepsDefault)) return given;
  return wrapper.kind === "checked"
    ? schema({ ...wrapper, inner: required(wrapper.inner, keepsDefault) })
    : required(wrapper.inner);
}
