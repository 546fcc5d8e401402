import { unremoteMethods, verifyContract, verifyOptions } from "#checks";
import { type Contract, defaultRoute, type RouteBuilder } from "../contract/describe.js";
import type { Client } from "../contract/signature.js";
import { BATCH_ROUTE, batchCallsOf } from "../wire/batch.js";
import type { Transport } from "../wire/transport.js";
import { exchange } from "./exchange.js";
import { type CallOptions, type ClientOptions, DEFAULT_LIMITS, type Settings } from "./options.js";
import { outgoing } from "./outgoing.js";
import { type Plan, plansOf } from "./plan.js";
import { outcomeOf } from "./response.js";
import { streamCall } from "./stream.js";

async function call(plan: Plan, path: string, values: unknown[], settings: Settings): Promise<unknown> {
  const started = outgoing(plan, path, values, settings);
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

/** For integrations: the plans of a client's methods. */
export const PLANS = Symbol.for("class-remoting.plans");

const REBIND = Symbol.for("class-remoting.client");

/** An option that is undefined changes nothing. */
const given = <T extends object>(options: T) =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Partial<T>;

function bind(targets: { plan: Plan; path: string }[], settings: Settings, stubs: PropertyDescriptorMap): object {
  const methods = targets.map(({ plan, path }) => {
    const invoke = plan.method.streams ? streamCall : call;
    return [plan.method.key, (...values: unknown[]) => invoke(plan, path, values, settings)];
  });
  const rebind = (options: CallOptions) =>
    bind(targets, { ...settings, ...given(options), headers: [...settings.headers, options.headers] }, stubs);
  return Object.defineProperties(Object.fromEntries(methods) as object, {
    ...stubs,
    [REBIND]: { value: rebind },
    [PLANS]: { get: () => targets.map(({ plan }) => plan) },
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

/** What every `createClient` does. `transport` is used unless the options name another. */
export function clientOver<C>(transport: Transport, contract: Contract<C>, options: ClientOptions): Client<C> {
  verifyOptions(options);
  const route = options.transport?.route ?? transport.route ?? options.route ?? defaultRoute;
  const settings = settingsOf(options, options.transport ?? transport, route);
  verifyContract(contract, route, "client");
  const targets = plansOf(contract).map((plan) => ({ plan, path: route(plan.service, plan.method.name) }));
  return bind(targets, settings, unremoteMethods(contract)) as Client<C>;
}

/**
 * A copy of a client whose calls use these options.
 *
 * ```ts
 * await withOptions(students, { signal, timeout: 2000 }).byName("Mike");
 * ```
 */
export function withOptions<T extends object>(client: T, options: CallOptions): T {
  const rebind = Reflect.get(client, REBIND) as ((options: CallOptions) => T) | undefined;
  if (!rebind) throw new TypeError("withOptions needs a client from createClient");
  return rebind(options);
}
