import { declared } from "../schema/declarations.js";
import { memoize } from "../schema/memoize.js";
import { isOptional, resolve } from "../schema/resolve.js";
import type { Class, SchemaLike } from "../schema/schema.js";
import { t } from "../schema/t.js";
import type { ServiceOptions } from "./decorators.js";
import type { MethodSettings, RemoteOptions } from "./method-options.js";
import { servicesWith, withSharedOptions } from "./shared-options.js";
import type { Arg, MetaOption } from "./signature.js";

/** A class decorated with `@service`. It is never constructed, so it may be abstract. */
export type Contract<C = unknown> = abstract new (...args: never[]) => C;

export interface Parameter {
  /** The argument's name, or its index where it has none. */
  readonly label: string | number;
  readonly schema: SchemaLike;
  readonly rules: readonly PropertyDecorator[];
}

/** A `@remote` method, as plain data. */
export interface Method extends Readonly<MethodSettings> {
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
  readonly meta: Partial<MetaOption>;
  readonly examples: readonly (readonly unknown[])[];
}

export interface Service extends ServiceOptions {
  readonly name: string;
  readonly methods: readonly Method[];
}

export const declaredService = (contract: Contract) =>
  declared<Omit<Service, "methods">>("class-remoting:service", contract as Class).get("");

/** Each method's key and options, with those that its service adds. */
export function declaredMethods(contract: Contract): [string, RemoteOptions][] {
  const servicesOf = servicesWith(contract as Class);
  const methods = [...declared<RemoteOptions>("class-remoting:methods", contract as Class)];
  return methods.map(([key, own]) => [key, withSharedOptions(own, servicesOf(key))]);
}

export const isContract = (value: unknown): value is Contract =>
  typeof value === "function" && !!declaredService(value as Contract);

export function describeParameter(given: SchemaLike | Arg, index: number): Parameter {
  const { name, schema, rules } =
    typeof given === "object" && "schema" in Object(given) && !("kind" in given)
      ? given
      : { name: index, schema: given as SchemaLike, rules: [] };
  return { label: name, schema, rules };
}

function describeMethod([key, options]: [string, RemoteOptions]): Method {
  const { name = key, throws = {}, meta = {}, examples = [], idempotent = false, verb } = options;
  const args = (options.args ?? []).map(describeParameter);
  const result = resolve(options.returns ?? t.void);
  const streams = result.kind === "stream";
  const required = args.findLastIndex(({ schema }) => !isOptional(schema)) + 1;
  return {
    ...options,
    name,
    key,
    args,
    required,
    streams,
    throws,
    meta,
    examples,
    idempotent,
    returns: streams ? result.item : result,
    verb: verb ?? (args.length || options.once ? "POST" : "GET"),
    takesGet: !required && verb !== "POST",
  };
}

/** Reads a contract's decorators, once. `verifyContract` comes first: this takes them as they are. */
export const describeService = memoize(
  (contract: Contract) =>
    ({ ...declaredService(contract), methods: declaredMethods(contract).map(describeMethod) }) as Service,
);

export const isDownload = (method: Method) => !method.streams && resolve(method.returns).kind === "bytes";

/** Streams and files go alone. */
export const mayBeBatched = memoize(
  ({ batch, streams, args, returns }: Method) =>
    batch !== false &&
    !streams &&
    [returns, ...args.map(({ schema }) => schema)].every((one) => resolve(one).kind !== "bytes"),
);

/** Gives a method's path, from the service's and the method's names on the wire. */
export type RouteBuilder = (service: string, method: string) => string;

export const defaultRoute: RouteBuilder = (service, method) => `/${service}/${method}`;
