import { unremoteMethods, verifyMember, verifyOptions } from "#checks";
import { type Contract, defaultRoute, type RouteBuilder } from "../contract/describe.js";
import { mapGroup } from "../contract/group.js";
import { captureContext } from "../schema/async-context.js";
import { BATCH_ROUTE, batchCallsOf } from "../wire/batch.js";
import type { Transport } from "../wire/transport.js";
import type { Deadline } from "./deadline.js";
import { exchange } from "./exchange.js";
import { callThroughMiddleware, streamThroughMiddleware } from "./middleware.js";
import { type CallOptions, type ClientOptions, DEFAULT_LIMITS, type Settings } from "./options.js";
import { outgoing } from "./outgoing.js";
import { type Plan, plansOf } from "./plan.js";
import { outcomeOf } from "./response.js";
import { streamCall } from "./stream.js";

async function call(
  plan: Plan,
  path: string,
  values: unknown[],
  settings: Settings,
  begun?: Deadline,
): Promise<unknown> {
  const started = outgoing(plan, path, values, settings, begun);
  const { span, deadline } = started;
  try {
    const response = await (span ? span.run(() => exchange(started)) : exchange(started));
    const outcome = outcomeOf(plan, response, response.body as Uint8Array, settings);
    span?.end();
    return outcome;
  } catch (error) {
    span?.end({ error });
    throw error;
  } finally {
    deadline.release();
  }
}

/** A method of a client, and where it is served. */
interface Target {
  plan: Plan;
  path: string;
}

function invoke({ plan, path }: Target, values: unknown[], settings: Settings): unknown {
  const { streams } = plan.method;
  if (!settings.use?.length) return (streams ? streamCall : call)(plan, path, values, settings);
  return streams
    ? streamThroughMiddleware(plan, values, settings, (own) => streamCall(plan, path, values, own, captureContext()))
    : callThroughMiddleware(plan, values, settings, (own, begun) => call(plan, path, values, own, begun));
}

/** For integrations: the plans of a client's methods, and its settings, which a client of 0.2 does not show. */
export const PLANS = Symbol.for("class-remoting.plans");
export const SETTINGS = Symbol.for("class-remoting.settings");

const REBIND = Symbol.for("class-remoting.client");

/** An option that is undefined changes nothing. */
const given = <T extends object>(options: T) =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Partial<T>;

function bind(targets: Target[], settings: Settings, stubs: PropertyDescriptorMap): object {
  const methods = targets.map((target) => [
    target.plan.method.key,
    (...values: unknown[]) => invoke(target, values, settings),
  ]);
  const rebind = (options: CallOptions) =>
    bind(targets, { ...settings, ...given(options), headers: [...settings.headers, options.headers] }, stubs);
  return Object.defineProperties(Object.fromEntries(methods) as object, {
    ...stubs,
    [REBIND]: { value: rebind },
    // Getters, since a reactive store's proxy may not give its own view of a constant.
    [PLANS]: { get: () => targets.map(({ plan }) => plan) },
    [SETTINGS]: { get: () => settings },
  });
}

function settingsOf(options: ClientOptions, transport: Transport, route: RouteBuilder): Settings {
  const { baseUrl = "", timeout = 30_000, limits = {} } = options;
  const batchCalls = transport.isShared ? 0 : batchCallsOf(options.batch);
  return {
    ...options,
    transport,
    timeout,
    batchCalls,
    multipart: options.multipart ?? transport.isShared,
    batchPath: batchCalls ? route(...BATCH_ROUTE) : "",
    baseUrl: baseUrl.replace(/\/+$/, ""),
    headers: [options.headers],
    limits: { ...DEFAULT_LIMITS, ...given(limits), downloadBytes: limits.responseBytes ?? Infinity },
  };
}

/** What every `createClient` does, for a contract or a group. `transport` is used unless the options name another. */
export function clientOver(transport: Transport, contracts: unknown, options: ClientOptions): unknown {
  verifyOptions(options);
  const route = options.transport?.route ?? transport.route ?? options.route ?? defaultRoute;
  const settings = settingsOf(options, options.transport ?? transport, route);
  return mapGroup(contracts, (member, path) => {
    const contract = member as Contract;
    verifyMember(contract, route, path);
    const targets = plansOf(contract).map((plan) => ({ plan, path: route(plan.service, plan.method.name) }));
    return bind(targets, settings, unremoteMethods(contract));
  });
}

/**
 * A copy of a client, or of a group of them, whose calls use these options.
 *
 * ```ts
 * await withOptions(students, { signal, timeout: 2000 }).byName("Mike");
 * ```
 */
export function withOptions<T extends object>(client: T, options: CallOptions): T {
  const change = (member: unknown) => {
    const rebind = Reflect.get(Object(member) as object, REBIND) as ((options: CallOptions) => unknown) | undefined;
    if (!rebind) throw new TypeError("withOptions needs a client from createClient");
    return rebind(options);
  };
  return mapGroup(client, change, REBIND) as T;
}
