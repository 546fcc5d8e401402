import { contentsOf } from "./dto/contents.js";
import { declaredKeys, dtoKeys, travels } from "./exposure.js";
import { type Instance, isError } from "./kinds.js";
import { declaredFields } from "./models/field.js";
import { fieldsOf } from "./record-fields.js";
import { ruleMetadataOf } from "./rules/metadata.js";
import type { Class, DtoNode, ModelNode } from "./schema.js";
import type { Side } from "./side.js";
import { decoratorsOf } from "./transformer/decorators.js";

export function verifyNotMapped(type: Class): void {
  const copied = [...decoratorsOf(type).marked].find((key) => !declaredFields(type).has(key));
  if (copied === undefined) return;
  throw new TypeError(
    `${type.name} was mapped from a @field model, as by PartialType or PickType, and ${copied} lost its schema. ` +
      "Use t.partial, t.pick, t.omit or t.extend",
  );
}

export const isProduction = () => typeof process === "object" && process.env.NODE_ENV === "production";

const warned = new WeakSet<Class>();

/** Forgetting a decorator is safe, and otherwise silent. */
function warnOfUndeclared(type: Class, blank: Instance): void {
  if (warned.has(type) || isProduction()) return;
  warned.add(type);
  const isMeant = (key: string) =>
    declaredKeys(type).includes(key) ||
    !(travels(type, key, "request") && travels(type, key, "response")) ||
    typeof blank[key] === "function" ||
    (isError(blank) && key in Error.prototype);
  const forgotten = Object.keys(blank).filter((key) => !isMeant(key));
  if (!forgotten.length) return;
  console.warn(
    "class-remoting: %s has no decorator on %s, which will never cross the wire. Declare it, or say so with @Exclude()",
    type.name,
    forgotten.join(", "),
  );
}

export function verifyClass({ kind, type }: ModelNode | DtoNode): void {
  let blank;
  try {
    blank = new type();
  } catch (cause) {
    throw new TypeError(`new ${type.name}() throws. Decoding passes no arguments: make them optional`, { cause });
  }
  for (const key of dtoKeys(type)) {
    if (kind === "dto") {
      const { fixed } = contentsOf(type, key);
      if (fixed && declaredFields(fixed).size)
        throw new TypeError(`${type.name}.${key} holds the model ${fixed.name}. Give ${type.name} @field too`);
    } else if (!declaredFields(type).has(key) && ruleMetadataOf(type).has(key) && travels(type, key, "request")) {
      throw new TypeError(`${type.name}.${key} has rules but no schema. Add @field(...)`);
    }
  }
  warnOfUndeclared(type, blank as Instance);
}

function isAssignable(object: object, key: string): boolean {
  for (let owner: object | null = object; owner; owner = Object.getPrototypeOf(owner) as object | null) {
    const found = Object.getOwnPropertyDescriptor(owner, key);
    if (found) return !!found.set || (!!found.writable && (owner === object || Object.isExtensible(object)));
  }
  return Object.isExtensible(object);
}

/** For a class that this end decodes. */
export function verifyAssignable(node: ModelNode | DtoNode, side: Side): void {
  const blank = new node.type();
  const fixed = fieldsOf(node, side).find(({ key, computed }) => !computed && !isAssignable(blank, key));
  if (!fixed) return;
  throw new TypeError(
    `${node.type.name}.${fixed.key} cannot be assigned, since the constructor freezes it. ` +
      "Freeze the value later, or carry the class with t.custom",
  );
}
