import { declaredKeys, dtoKeys } from "./declared-keys.js";
import { contentsOf } from "./dto/contents.js";
import { allFieldsOf } from "./dto/property-schema.js";
import { isExcluded, travels } from "./exposure.js";
import { ruleMetadataOf } from "./internals/rule-metadata.js";
import { documentedKeys } from "./internals/swagger.js";
import { decoratorsOf } from "./internals/transformer-decorators.js";
import { type Instance, isError } from "./kinds.js";
import { declaredFields } from "./models/field.js";
import { blankOf, faultOfConstructor } from "./models/instances.js";
import { ERROR_LABELS } from "./models/received.js";
import { verifyDerived } from "./models/verify-derived.js";
import type { Class, DtoNode, ModelNode, SchemaLike } from "./schema.js";
import { SERVER_REQUEST, type Side, sideAt } from "./side.js";
import { nodesOf } from "./walk.js";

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
    isExcluded(type, key, "request") ||
    isExcluded(type, key, "response") ||
    typeof blank[key] === "function" ||
    (isError(blank) && (key in Error.prototype || ERROR_LABELS.includes(key)));
  const forgotten = Object.keys(blank).filter((key) => !isMeant(key));
  if (!forgotten.length) return;
  console.warn(
    "class-remoting: %s has no decorator on %s, which will never cross the wire. Declare it, or say so with @Exclude()",
    type.name,
    forgotten.join(", "),
  );
}

/** What crosses must not depend on whether Swagger's document was built first. */
export function verifyNotInDoubt(type: Class): void {
  if (declaredFields(type).size) return;
  const matters = (key: string) => !dtoKeys(type).includes(key) && !isExcluded(type, key, "response");
  const doubtful = documentedKeys(type).doubtful.filter(matters);
  if (!doubtful.length) return;
  throw new TypeError(
    `Swagger's plugin has hidden whether ${type.name} has @ApiProperty on ${doubtful.join(", ")}. ` +
      "Create the API before SwaggerModule.createDocument, or give each of them @Expose() or @Exclude()",
  );
}

export function verifyClass(node: ModelNode | DtoNode): void {
  const { kind, type } = node;
  const isTaken = (key: string) => travels(type, key, sideAt(node, SERVER_REQUEST));
  for (const key of dtoKeys(type)) {
    if (kind === "dto") {
      const { fixed } = contentsOf(type, key);
      if (fixed && declaredFields(fixed).size)
        throw new TypeError(`${type.name}.${key} holds the model ${fixed.name}. Give ${type.name} @field too`);
    } else if (!declaredFields(type).has(key) && ruleMetadataOf(type).has(key) && isTaken(key)) {
      throw new TypeError(`${type.name}.${key} has rules but no schema. Add @field(...)`);
    }
  }
  warnOfUndeclared(type, blankOf(type));
}

/** An argument gets its initial values from its constructor, and has its rules run. A result needs neither. */
export function verifyArgumentClasses(schemas: SchemaLike[]): void {
  for (const node of nodesOf(schemas, "request")) {
    if (node.kind !== "model" && node.kind !== "dto") continue;
    const fault = faultOfConstructor(node.type);
    if (fault)
      throw new TypeError(`new ${node.type.name}() throws. Decoding passes no arguments: make them optional`, fault);
    if (node.kind === "model") verifyDerived(node);
  }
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
  const blank = blankOf(node.type);
  const fixed = allFieldsOf(node, side).find(({ key, computed }) => !computed && !isAssignable(blank, key));
  if (!fixed) return;
  throw new TypeError(
    `${node.type.name}.${fixed.key} cannot be assigned, since the constructor freezes it. ` +
      "Freeze the value later, or carry the class with t.custom",
  );
}
