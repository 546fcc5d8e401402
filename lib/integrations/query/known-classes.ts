// What tells the class of a value that stands where no schema does, as in a mutation's context.
import { declaredKeys } from "../../schema/declared-keys.js";
import { contentsOf } from "../../schema/dto/contents.js";
import { classOf } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import type { Class, CustomNode, Node } from "../../schema/schema.js";
import { nodesOf } from "../../schema/walk.js";
import type { KeyRoot } from "./roots.js";

/** A minifier changes a class's name, and a release may change its keys. So both are stored, and either may tell it. */
export type ClassMark = [name: string, keys: string];

function nodesOfMethod({ plan: { method } }: KeyRoot): Node[] {
  const args = method.args.map(({ schema }) => schema);
  return [...nodesOf([method.returns, ...Object.values(method.throws)], "response"), ...nodesOf(args, "request")];
}

function classesIn(owner: Class): Class[] {
  const all = declaredKeys(owner).flatMap((key) => {
    const { fixed, subtypes } = contentsOf(owner, key);
    return [fixed ?? [], subtypes.map(({ type }) => type)].flat();
  });
  return all.filter((type) => declaredKeys(type).length);
}

function allClasses(roots: KeyRoot[]): Set<Class> {
  const nodes = roots.flatMap(nodesOfMethod);
  const types = new Set(nodes.flatMap((node) => (node.kind === "model" || node.kind === "dto" ? [node.type] : [])));
  // A DTO's schema names only the classes that are validated.
  for (const type of types) for (const nested of classesIn(type)) types.add(nested);
  return types;
}

/** By a mark that holds their number too, so that none is taken for another after a method has gained or lost one. */
function allCustoms(roots: KeyRoot[]): Map<string, CustomNode> {
  const entries = roots.flatMap((root) => {
    const customs = nodesOfMethod(root).filter((node) => node.kind === "custom");
    return customs.map((node, index) => [`${root.plan.title} ${index + 1}/${customs.length}`, node] as const);
  });
  return new Map(entries);
}

const looksOf = (value: unknown) =>
  JSON.stringify([value, String(value)], (_, part: unknown) => (typeof part === "bigint" ? String(part) : part));

/** Whether a value comes back through a custom schema as it was. */
function carries(node: CustomNode, value: object): boolean {
  try {
    const copy = node.decode(node.encode(value));
    return classOf(copy as object) === classOf(value) && looksOf(copy) === looksOf(value);
  } catch {
    return false;
  }
}

/** The models, DTOs and custom values that some methods' arguments and results can hold. */
export class KnownClasses {
  private types: Set<Class> | undefined;
  private customs: Map<string, CustomNode> | undefined;

  constructor(private readonly roots: KeyRoot[]) {}

  has(type: Class): boolean {
    return (this.types ??= allClasses(this.roots)).has(type);
  }

  /** An error's name is its tag, which no minifier changes. Those with no fields differ in nothing else. */
  readonly markOf = memoize((type: Class): ClassMark => {
    const tags = this.roots.flatMap(({ plan }) => Object.entries(plan.method.throws));
    const [name = type.name] = tags.find(([, declared]) => declared === type) ?? [];
    return [name, declaredKeys(type).toSorted().join()];
  });

  /** Undefined unless the mark fits just one. */
  find([name, keys]: ClassMark): Class | undefined {
    const all = [...(this.types ??= allClasses(this.roots))];
    const byKeys = all.filter((type) => this.markOf(type)[1] === keys);
    const byName = (byKeys.length ? byKeys : all).filter((type) => this.markOf(type)[0] === name);
    const isMinified = !byKeys.length && name.length < 3;
    const found = byKeys.length === 1 ? byKeys : byName;
    return found.length === 1 && !isMinified ? found[0] : undefined;
  }

  customOf(value: unknown): { mark: string; node: CustomNode } | undefined {
    if (typeof value !== "object" || !value) return undefined;
    for (const [mark, node] of (this.customs ??= allCustoms(this.roots)))
      if (carries(node, value)) return { mark, node };
    return undefined;
  }

  findCustom(mark: string): CustomNode | undefined {
    return (this.customs ??= allCustoms(this.roots)).get(mark);
  }
}
