import type { QueryFunctionContext } from "@tanstack/query-core";
import { PLANS, SETTINGS, withOptions } from "../../client/client.js";
import type { Settings } from "../../client/options.js";
import type { Plan } from "../../client/plan.js";
import { mapGroup } from "../../contract/group.js";
import { invalidatedBy } from "../../contract/invalidates.js";
import { ClientNotes } from "./defaults.js";
import { filterUnder } from "./filters.js";
import { liveOptions, streamOptions } from "./live.js";
import { type Args, type Given, type Invoke, keyOf, optionsOf, type QueriedMethod } from "./method.js";
import { mutationOptions } from "./mutations.js";
import { withRoots } from "./roots.js";
import type { Queries } from "./types.js";

type Remote = Record<string, (...args: unknown[]) => unknown>;
type ArgsOfPage = (page: unknown) => Args;

const fetchOne = async (invoke: Invoke, { signal }: QueryFunctionContext) => (await invoke({ signal })) ?? null;

function infiniteQueryOptions(
  method: QueriedMethod,
  argsOf: ArgsOfPage | symbol,
  given?: Given & { initialPageParam?: unknown },
) {
  const first = typeof argsOf === "symbol" ? argsOf : argsOf(given?.initialPageParam);
  return optionsOf(method, "infinite", first, given, (invokeFirst, context) => {
    const { pageParam } = context;
    const invoke: Invoke = (options) => method.invoke((argsOf as ArgsOfPage)(pageParam), options);
    return fetchOne(pageParam === given?.initialPageParam ? invokeFirst : invoke, context);
  });
}

/** A runtime that cannot join signals has only TanStack's. */
const eitherOf = (own: AbortSignal | undefined, other: AbortSignal | undefined) =>
  own && other && "any" in AbortSignal ? AbortSignal.any([own, other]) : other;

function queriesOf(method: QueriedMethod): object {
  const { streams } = method.plan.method;
  const queryKey = (args?: Args) => (args ? keyOf(method, streams ? "live" : "query", args) : [...method.root]);
  if (streams)
    return { queryKey, liveOptions: liveOptions.bind(null, method), streamOptions: streamOptions.bind(null, method) };

  return {
    queryKey,
    queryOptions: (args: Args | symbol, given?: Given) => optionsOf(method, "query", args, given, fetchOne),
    infiniteQueryOptions: infiniteQueryOptions.bind(null, method),
    mutationOptions: mutationOptions.bind(null, method),
  };
}

function queriesOfService(client: unknown, prefix: string | undefined, notes: ClientNotes): object {
  const plans = Reflect.get(Object(client) as object, PLANS) as Plan[] | undefined;
  if (!plans) throw new TypeError("createQueries needs a client from createClient");
  const settings = Reflect.get(client as object, SETTINGS) as Settings | undefined;
  const own = plans.map(({ method }) => method);
  const rootOf = (service: string, method: string) => [...(prefix === undefined ? [] : [prefix]), service, method];

  const methodOf = (plan: Plan): QueriedMethod => {
    const stale = invalidatedBy(plan.method, { name: plan.service, methods: own }).flatMap(({ service, methods }) =>
      methods.map(({ name }) => rootOf(service, name)),
    );
    return {
      plan,
      notes,
      root: rootOf(plan.service, plan.method.name),
      givenKey: settings?.idempotencyKey,
      onResponse: settings?.onResponse,
      stale: stale.length ? filterUnder(stale) : undefined,
      invoke(args, options) {
        const bound = withOptions(client as Remote, { ...options, signal: eitherOf(settings?.signal, options.signal) });
        return (bound[plan.method.key] as Remote[string])(...args);
      },
    };
  };
  const methods = plans.map(methodOf);
  const entries = methods.map((method) => [method.plan.method.key, withRoots(queriesOf(method), [method])]);
  return withRoots(Object.fromEntries(entries) as object, methods);
}

/**
 * Options for TanStack Query, in any of its frameworks, for a client or a group of them. Keys start with `prefix` if it is
 * given, and then the service's name.
 *
 * ```ts
 * const students = createQueries(createClient(StudentApi));
 * useQuery(students.byName.queryOptions(["Mike"]));
 * ```
 */
export function createQueries<C extends object>(client: C, { prefix }: { prefix?: string } = {}): Queries<C> {
  const notes = new ClientNotes();
  return mapGroup(client, (member) => queriesOfService(member, prefix, notes), PLANS) as Queries<C>;
}
