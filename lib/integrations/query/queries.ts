import type { QueryFunctionContext } from "@tanstack/query-core";
import { PLANS, SETTINGS, withOptions } from "../../client/client.js";
import type { CallOptions, Settings } from "../../client/options.js";
import type { Plan } from "../../client/plan.js";
import { encodedNow } from "../../client/request.js";
import { mapGroup } from "../../contract/group.js";
import { invalidatedBy } from "../../contract/invalidates.js";
import { CallError } from "../../wire/call-error.js";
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
  const argsOfFirst = () => (typeof argsOf === "symbol" ? argsOf : argsOf(given?.initialPageParam));
  const first = argsOfFirst();
  const keyText = keyOf(method, "infinite", first).at(-1);
  return optionsOf(method, "infinite", first, given, (_, context) => {
    if (keyOf(method, "infinite", argsOfFirst()).at(-1) === keyText)
      return fetchOne(method.prepare((argsOf as ArgsOfPage)(context.pageParam)), context);
    const problem =
      "its function no longer gives the arguments that its key was made of. Have it read a copy of what may change";
    throw new CallError("invalid_argument", `${method.plan.title} was not sent: ${problem}`);
  });
}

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
      prepare(args) {
        const encoded = encodedNow(plan, [...args], settings?.multipart);
        return (options) => {
          const bound = withOptions(client as Remote, { ...options, encoded } as CallOptions);
          return (bound[plan.method.key] as Remote[string])(...args);
        };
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
