import { memoize } from "../schema/memoize.js";
import { declared } from "../schema/metadata.js";
import { isOptional, resolve } from "../schema/resolve.js";
import type { Class, SchemaLike } from "../schema/schema.js";
import { t } from "../schema/t.js";
import { verify, within } from "../schema/verify.js";
import type { RemoteOptions, ServiceOptions } from "./decorators.js";
import type { Arg } from "./signature.js";

/** A class decorated with `@service`. It is never constructed, so it may be abstract. */
export type Contract<C = unknown> = abstract new (...args: never[]) => C;

export interface Parameter {
  /** The argument's name, or its index where it has none. */
  readonly label: string | number;
  readonly schema: SchemaLike;
  readonly rules: readonly PropertyDecorator[];
}

/** A `@remote` method, as plain data. */
export interface Method {
  /** The name on the wire. */
  readonly name: string;
  /** The name in the class. */
  readonly key: string;
  readonly args: readonly Parameter[];
  /** How many arguments a call must give. The rest are optional. */
  readonly required: number;
  /** The schema of the result, or of each item of a stream. */
  readonly returns: SchemaLike;
  readonly streams: boolean;
  readonly throws: Readonly<Record<string, Class>>;
  readonly idempotent: boolean;
  /** The verb that our client uses. */
  readonly verb: "GET" | "POST";
  /** GET is still served after optional arguments are added, so that older clients keep working. */
  readonly takesGet: boolean;
  readonly meta: Readonly<Record<string, unknown>>;
  readonly description: string | undefined;
  readonly examples: readonly (readonly unknown[])[];
  readonly deprecated: boolean | string;
}

export interface Service extends ServiceOptions {
  readonly name: string;
  readonly methods: readonly Method[];
}

function describeParameter(given: SchemaLike | Arg | undefined, index: number): Parameter {
  const named = typeof given === "object" && "rules" in given ? given : undefined;
  const parameter = {
    label: named?.name ?? index,
    schema: named ? named.schema : (given as SchemaLike),
    rules: named?.rules ?? [],
  };
  within(`argument ${parameter.label}`, () => {
    verify(parameter.schema);
  });
  return parameter;
}

function describeMethod(key: string, options: RemoteOptions): Method {
  const { name = key, throws = {}, idempotent = false, verb, meta = {}, description, deprecated = false } = options;
  const args = (options.args ?? []).map(describeParameter);
  if (key === "then") throw new TypeError('a client with a method "then" would pass for a promise. Rename it');
  if (verb === "GET" && args.length) throw new TypeError('GET carries no arguments. Remove verb: "GET"');
  if (new Set(args.map(({ label }) => label)).size < args.length)
    throw new TypeError("two arguments share a name. Rename one");
  const result = within("returns", () => {
    const node = resolve("returns" in options ? (options.returns as SchemaLike) : t.void);
    const returns = node.kind === "stream" ? node.item : node;
    verify(returns);
    return { returns, streams: node.kind === "stream" };
  });
  for (const [tag, type] of Object.entries(throws)) {
    within(`throws ${tag}`, () => {
      if (typeof type !== "function")
        throw new TypeError("it is not a class. After a circular import, move it to a file of its own");
      verify(type, true);
    });
  }
  const required = args.findLastIndex(({ schema }) => !isOptional(schema)) + 1;
  return {
    name,
    key,
    args,
    required,
    ...result,
    throws,
    idempotent,
    verb: verb ?? (args.length ? "POST" : "GET"),
    takesGet: !required && verb !== "POST",
    meta,
    description,
    examples: options.examples ?? [],
    deprecated,
  };
}

const serviceOf = (contract: unknown) =>
  typeof contract === "function"
    ? declared<Omit<Service, "methods">>("class-remoting:service", contract as Class).get("")
    : undefined;

export const isContract = (value: unknown): value is Contract => serviceOf(value) !== undefined;

const describe = memoize((contract: Contract): Service => {
  const service = serviceOf(contract);
  if (typeof service?.name !== "string" || !service.name)
    throw new TypeError(`${contract.name} is no contract. Add @service("Name")`);
  const methods = [...declared<RemoteOptions>("class-remoting:methods", contract as Class)].map(([key, options]) =>
    within(`${contract.name}.${key}`, () => describeMethod(key, options)),
  );
  if (!methods.length) throw new TypeError(`${contract.name} has no methods. Add @remote(...) to them`);
  return { ...service, methods };
});

/** Reads a contract's decorators, once, and throws on any mistake in them. */
export function describeService(contract: Contract): Service {
  if (typeof contract !== "function")
    throw new TypeError(`Expected a @service class, but got ${typeof contract}. Check its import`);
  return describe(contract);
}
