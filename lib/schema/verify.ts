import { allFieldsOf } from "./dto/property-schema.js";
import { isError } from "./kinds.js";
import { declaredFields } from "./models/field.js";
import { isRecordLike } from "./record-fields.js";
import { resolve, targetOf } from "./resolve.js";
import { holderOf } from "./rules/checked.js";
import type { CheckedNode, LazyNode, Node, Schema, SchemaLike, VariantNode } from "./schema.js";
import { clientSide } from "./side.js";
import { isVariant, tagFieldOf, variantsOf } from "./variants.js";
import { verifyClass, verifyNotInDoubt, verifyNotMapped } from "./verify-class.js";
import { childrenOf } from "./walk.js";

const DIRECTIONS = ["request", "response"] as const;
const verified = new WeakSet<Node>();

/** Runs a start-up step, and names the place in any mistake that it finds. */
export function within<T>(where: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (isError(error)) error.message = `${where}: ${error.message}`;
    throw error;
  }
}

function verifyVariants(node: VariantNode): void {
  if (node.kind === "discriminated" && !node.options.every((option) => tagFieldOf(node.key, option))) {
    throw new TypeError(`each option of t.discriminated needs a field "${node.key}" that is a t.literal`);
  }
  const tags = variantsOf(node).cases.map(({ tag }) => tag);
  if (!tags.length || new Set(tags).size < tags.length)
    throw new TypeError("a union needs cases, each with a tag of its own");
}

function verifyNode(node: Node): void {
  if (node.kind === "stream") throw new TypeError("t.stream can only be a method's whole result");
  if (node.kind === "model" || node.kind === "dto") verifyClass(node);
  for (const direction of DIRECTIONS) {
    if (!isRecordLike(node)) {
      for (const child of childrenOf(node, direction)) verify(child);
      continue;
    }
    const names = new Set(["__proto__"]);
    for (const { key, name, schema } of allFieldsOf(node, clientSide(direction))) {
      within(node.kind === "object" ? key : `${node.type.name}.${key}`, () => {
        if (names.has(name) || key === "__proto__")
          throw new TypeError(`the name "${name}" is taken. Rename the field`);
        names.add(name);
        verify(schema);
      });
    }
  }
  if (isVariant(node)) verifyVariants(node);
}

/** Throws unless `resolve` can take the schema. */
export function verifyDefined(schema: SchemaLike | undefined): void {
  if (schema === undefined)
    throw new TypeError("its schema is undefined. After a circular import, use t.lazy(() => TheSchema)");
  if ("~standard" in Object(schema))
    throw new TypeError("it is another library's schema. Use fromZod(schema), or as a rule t.checked(t.…, schema)");
  if (typeof schema === "function") return;
  const kind = (schema as Partial<Schema> | null)?.kind;
  if (!kind) throw new TypeError("it has no schema. Use one of t.* or a model class");
  if (kind === "lazy") verifyDefined(targetOf(schema as LazyNode));
  if (kind !== "checked") return;
  verifyDefined((schema as CheckedNode).inner);
  holderOf(schema as CheckedNode);
}

/** Throws on a mistake anywhere in a schema. `mayBeEmpty` is for error classes, whose tag can say it all. */
export function verify(schema: SchemaLike, mayBeEmpty = false): void {
  verifyDefined(schema);
  const node = resolve(schema);
  if (node.kind === "model" || node.kind === "dto") {
    verifyNotMapped(node.type);
    verifyNotInDoubt(node.type);
  }
  if (node.kind === "model" && !mayBeEmpty && !declaredFields(node.type).size) {
    throw new TypeError(
      `${node.type.name} has no fields. Add @field(...) to its properties (in a DTO, @Expose() or @ApiProperty()), or use one of t.*`,
    );
  }
  if (verified.has(node)) return;
  verified.add(node);
  try {
    verifyNode(node);
  } catch (error) {
    verified.delete(node);
    throw error;
  }
}
