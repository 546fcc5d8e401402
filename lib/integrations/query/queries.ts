import type { MutationFunctionContext, QueryFunctionContext } from "@tanstack/query-core";
import { PLANS, withOptions } from "../../client/client.js";
import type { CallOptions } from "../../client/options.js";
import { randomKey } from "../../client/outgoing.js";
import type { Plan } from "../../client/plan.js";
import { memoize } from "../../schema/memoize.js";
import { keyOfArguments } from "./keys.js";
import { notingClient, onlyTransient, type Retry } from "./retry.js";
import { share } from "./sharing.js";
import type { Queries } from "./types.js";

type Args = readonly unknown[];
type Remote = Record<string, (...args: unknown[]) => unknown>;
type Given = { retry?: Retry; initialPageParam?: unknown } | undefined;

/** Where a method's keys start, and what they stand for. */
export interface KeyRoot {
  root: readonly string[];
  plan: Plan;
}

export const ROOTS = Symbol.for("class-remoting.queries");

function queriesOf(client: Remote, { root, plan }: KeyRoot) {
  const { key, streams, idempotent, once } = plan.method;
  const invoke = (args: Args, options: CallOptions) => (withOptions(client, options)[key] as Remote[string])(...args);
  const fetchOne = async (args: Args, { signal }: QueryFunctionContext) => (await invoke(args, { signal })) ?? null;

  function keyOf(kind: string, args: Args | symbol): unknown[] {
    if (typeof args === "symbol") return [...root, kind, "skipped"];
    if (!Array.isArray(args)) throw new TypeError(`${plan.title}: a query takes its arguments as an array`);
    return [...root, kind, keyOfArguments(plan, args)];
  }

  /** A symbol is `skipToken`, which TanStack must get back as it is. */
  function optionsOf(
    kind: string,
    args: Args | symbol,
    given: Given,
    run: (context: QueryFunctionContext) => Promise<unknown>,
  ) {
    return {
      structuralSharing: (old: unknown, fresh: unknown) => share(old, fresh),
      ...given,
      retry: onlyTransient(given?.retry, "queries"),
      queryKey: keyOf(kind, args),
      queryFn:
        typeof args === "symbol" ? args : (context: QueryFunctionContext) => notingClient(run(context), context.client),
    };
  }

  async function follow(args: Args, { signal, client, queryKey }: QueryFunctionContext): Promise<unknown> {
    let latest: unknown = null;
    for await (const item of invoke(args, { signal }) as AsyncIterable<unknown>) {
      latest = item ?? null;
      client.setQueryData(queryKey, () => latest);
    }
    return latest;
  }

  /** TanStack gives each attempt of a mutation the same context, so they can share a key. */
  const keyFor = memoize((_: MutationFunctionContext) => randomKey());

  const queryKey = (args?: Args) => (args ? keyOf(streams ? "live" : "query", args) : [...root]);
  if (streams) {
    const liveOptions = (args: Args | symbol, given: Given) =>
      optionsOf("live", args, given, (context) => follow(args as Args, context));
    return { queryKey, liveOptions };
  }
  return {
    queryKey,
    queryOptions: (args: Args | symbol, given: Given) =>
      optionsOf("query", args, given, (context) => fetchOne(args as Args, context)),
    infiniteQueryOptions(argsOf: ((page: unknown) => Args) | symbol, given: Given) {
      const first = typeof argsOf === "symbol" ? argsOf : argsOf(given?.initialPageParam);
      return optionsOf("infinite", first, given, (context) =>
        fetchOne((argsOf as (page: unknown) => Args)(context.pageParam), context),
      );
    },
    mutationOptions: (given: Given) => ({
      ...given,
      retry: onlyTransient(given?.retry, "mutations", idempotent || !!once),
      mutationKey: [...root],
      mutationFn(args: Args, context: MutationFunctionContext) {
        const result = invoke(args, once ? { idempotencyKey: keyFor(context) } : {}) as Promise<unknown>;
        return notingClient(result, context.client);
      },
    }),
  };
}

/**
 * Options for TanStack Query, in any of its frameworks. Keys start with `prefix` if it is given, and then the service's name.
 *
 * ```ts
 * const students = createQueries(createClient(StudentApi));
 * useQuery(students.byName.queryOptions(["Mike"]));
 * ```
 */
export function createQueries<C extends object>(client: C, { prefix }: { prefix?: string } = {}): Queries<C> {
  const plans = Reflect.get(Object(client) as object, PLANS) as Plan[] | undefined;
  if (!plans) throw new TypeError("createQueries needs a client from createClient");
  const roots = plans.map((plan) => ({
    plan,
    root: [...(prefix === undefined ? [] : [prefix]), plan.service, plan.method.name],
  }));
  const methods = roots.map((one) => [one.plan.method.key, queriesOf(client as Remote, one)]);
  return Object.defineProperty(Object.fromEntries(methods), ROOTS, { value: roots }) as Queries<C>;
}
