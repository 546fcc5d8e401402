import { declaredKeys } from "../../schema/declared-keys.js";
import { contentsOf } from "../../schema/dto/contents.js";
import type { Class, SchemaLike } from "../../schema/schema.js";
import { nodesOf } from "../../schema/walk.js";
import type { KeyRoot } from "./roots.js";

/** A minifier changes a class's name, and a release may change its keys. So both are stored, and either may tell it. */
export type ClassMark = [name: string, keys: string];

export const markOf = (type: Class): ClassMark => [type.name, declaredKeys(type).toSorted().join()];

function classesIn(owner: Class): Class[] {
  const all = declaredKeys(owner).flatMap((key) => {
    const { fixed, subtypes } = contentsOf(owner, key);
    return [fixed ?? [], subtypes.map(({ type }) => type)].flat();
  });
  return all.filter((type) => declaredKeys(type).length);
}

/** The models and DTOs that some methods' arguments and results can hold. */
export class KnownClasses {
  private types: Set<Class> | undefined;

  constructor(private readonly roots: KeyRoot[]) {}

  private get all(): Set<Class> {
    if (this.types) return this.types;
    const methods = this.roots.map(({ plan }) => plan.method);
    const args = methods.flatMap((method) => method.args.map(({ schema }) => schema));
    const results: SchemaLike[] = methods.map(({ returns }) => returns);
    const nodes = [...nodesOf(args, "request"), ...nodesOf(results, "response")];
    this.types = new Set(nodes.flatMap((node) => (node.kind === "model" || node.kind === "dto" ? [node.type] : [])));
    // A DTO's schema names only the classes that are validated.
    for (const type of this.types) for (const nested of classesIn(type)) this.types.add(nested);
    return this.types;
  }

  has(type: Class): boolean {
    return this.all.has(type);
  }

  /** Undefined unless the mark fits just one. */
  find([name, keys]: ClassMark): Class | undefined {
    const byKeys = [...this.all].filter((type) => markOf(type)[1] === keys);
    const byName = (byKeys.length ? byKeys : [...this.all]).filter((type) => type.name === name);
    const isMinified = !byKeys.length && name.length < 3;
    const found = byKeys.length === 1 ? byKeys : byName;
    return found.length === 1 && !isMinified ? found[0] : undefined;
  }
}
