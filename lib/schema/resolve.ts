import { dtoKeys, isModel } from "./declared-keys.js";
import { memoize } from "./memoize.js";
import type { CheckedNode, Class, LazyNode, Node, SchemaLike } from "./schema.js";

const nodeOfClass = memoize((type: Class): Node => ({
  kind: isModel(type) || !dtoKeys(type).length ? "model" : "dto",
  type,
}));

export const targetOf = memoize((lazy: LazyNode) => lazy.get());

/** The node behind a schema. The same schema always gives the same node, so walks can spot recursion. */
export function resolve(schema: SchemaLike): Node {
  if (typeof schema === "function") return nodeOfClass(schema);
  if (schema.kind === "checked") return resolve((schema as CheckedNode).inner);
  return schema.kind === "lazy" ? resolve(targetOf(schema as LazyNode)) : (schema as Node);
}

/** The `t.checked` that `resolve` passes on its way, the innermost first. */
export function checksOn(schema: SchemaLike): CheckedNode[] {
  if (typeof schema === "function") return [];
  if (schema.kind === "checked") return [...checksOn((schema as CheckedNode).inner), schema as CheckedNode];
  return schema.kind === "lazy" ? checksOn(targetOf(schema as LazyNode)) : [];
}

/** The kinds that hold one value of another schema. */
export const isWrapper = (node: Node): node is Extract<Node, { inner: SchemaLike }> =>
  node.kind === "option" || node.kind === "nullable" || node.kind === "default" || node.kind === "custom";

export const defaultOf = ({ make, value }: Extract<Node, { kind: "default" }>) => (make ? make() : value);

/** Whether a field or trailing argument of this schema may be left out. */
export function isOptional(schema: SchemaLike): boolean {
  const node = resolve(schema);
  return node.kind === "custom" ? isOptional(node.inner) : ["option", "default", "void"].includes(node.kind);
}

/** Whether `null` is one of the schema's own values, and so cannot also stand for "absent". */
export function holdsNull(schema: SchemaLike): boolean {
  const node = resolve(schema);
  if (node.kind === "enum") return node.values.includes(null);
  if (node.kind === "json") return !node.neverNull;
  return node.kind === "nullable" || (isWrapper(node) && holdsNull(node.inner));
}

/** Whether an absent value must be left out, because null would arrive as null. */
export const isOmittable = (schema: SchemaLike) => isOptional(schema) && holdsNull(schema);

type Step = (input: never, state: never) => unknown;

/**
 * Turns each schema into a function, once. A schema that refers to itself gets a forwarding function,
 * wrapped by `guard`: so only recursive schemas pay for a check against cycles. `check` adds a `t.checked`'s rules.
 */
export function compiler<F extends Step>(
  build: (node: Node, compile: (schema: SchemaLike) => F) => F,
  guard: (forward: F) => F = (forward) => forward,
  check?: (step: F, node: CheckedNode) => F,
): (schema: SchemaLike) => F {
  let compiled = new WeakMap<Node, F>();
  function compile(schema: SchemaLike): F {
    const step = compileNode(resolve(schema));
    return check ? checksOn(schema).reduce((inner, node) => check(inner, node), step) : step;
  }
  function compileNode(node: Node): F {
    const known = compiled.get(node);
    if (known) return known;
    let built: F;
    compiled.set(node, guard(((input, state) => built(input, state)) as F));
    try {
      built = build(node, compile);
    } catch (error) {
      // Finished functions may forward to the one that was never built.
      compiled = new WeakMap();
      throw error;
    }
    compiled.set(node, built);
    return built;
  }
  return compile;
}
