import { type Contract, defaultRoute, describeService } from "../contract/describe.js";
import { delayOf, verifyTimeout } from "../contract/settings.js";
import type { Class } from "../schema/schema.js";
import { batchCallsOf } from "../wire/batch.js";
import { verifyContract } from "../wire/verify.js";
import type { Call } from "./call.js";
import type { MethodWrapper } from "./call-state.js";
import { chooseMiddleware, type ChosenMiddleware } from "./chosen-middleware.js";
import { BatchEndpoint } from "./http/batch.js";
import { MethodEndpoint } from "./http/endpoint.js";
import type { Endpoint } from "./http/host.js";
import { limitsOf } from "./limits.js";
import { type Implementation, Operation } from "./operation.js";
import type { ApiOptions } from "./options.js";
import { shutDown } from "./shutdown.js";
import { onceWrapper } from "./store/once.js";
import { type Api, type ApiTable, TABLE } from "./table.js";
import { createTraffic } from "./traffic.js";

/**
 * Starts an API.
 *
 * ```ts
 * const api = createApi().fromContext(StudentApi, async (call) => new Students(db, await call.get(user)));
 * new Koa().use(toKoa(api)).listen(8080);
 * ```
 */
export function createApi(options: ApiOptions = {}): Api {
  return apiWith(options, options.once && onceWrapper(options.once));
}

/** `once` runs around each method that has that option. */
export function apiWith(options: ApiOptions, once: MethodWrapper | undefined): Api {
  const { route = defaultRoute, onError, logger, format, docs, tracing, timeout = 0 } = options;
  verifyTimeout(timeout);
  const limits = limitsOf(options.limits);
  const declaredErrors = new Set<Class>();
  const traffic = createTraffic(limits);
  const settings = { ...traffic, onError, logger, declaredErrors, format, tracing, limits, timeout: delayOf(timeout) };
  const table: ApiTable = { route, settings, services: [], operations: new Map(), endpoints: new Map() };
  const owners = new Map<string, string>();
  const chosen: ChosenMiddleware[] = [];
  const served: [Contract, Operation][] = [];
  let closed: Promise<void> | undefined;

  function add(contract: Contract, build: (call: Call) => unknown, value?: Implementation): Api {
    verifyContract(contract, route, "server", owners);
    const service = describeService(contract);
    for (const method of service.methods) {
      if (value && typeof value[method.key] !== "function") {
        throw new TypeError(
          `${contract.name}.${method.key}: the implementation lacks this method. Add it, and pass an instance, not a class`,
        );
      }
      if (method.once && !once)
        throw new TypeError(
          `${contract.name}.${method.key} has once: true, so createApi needs once: { store, caller }`,
        );
      const path = route(service.name, method.name);
      const implementationFor = build as (call: Call) => Implementation;
      const wrapper = method.once ? once : undefined;
      const operation = new Operation(path, service.name, method, settings, implementationFor, wrapper);
      for (const type of Object.values(method.throws)) declaredErrors.add(type);
      for (const { middleware, covers } of chosen) if (covers(contract, method)) operation.middleware.push(middleware);
      served.push([contract, operation]);
      table.operations.set(path, operation);
      table.endpoints.set(path, new MethodEndpoint(operation));
    }
    table.services.push(service);
    return api;
  }

  const api: Api = {
    use(...args: unknown[]) {
      const added = chooseMiddleware(args);
      chosen.push(added);
      for (const [contract, { method, middleware }] of served)
        if (added.covers(contract, method)) middleware.push(added.middleware);
      return api;
    },
    fromValue: (contract, implementation) =>
      add(contract, () => implementation, Object(implementation) as Implementation),
    fromContext: (contract, build) => add(contract, build),
    close: () => (closed ??= shutDown(traffic)),
  };
  Object.defineProperty(api, TABLE, { value: table });
  const serve = (endpoint: Endpoint, owner: string) => {
    table.endpoints.set(endpoint.path, endpoint);
    owners.set(endpoint.path, owner);
  };
  for (const endpoint of docs?.endpoints(api) ?? []) serve(endpoint, "the docs page");
  const batchCalls = batchCallsOf(options.batch);
  if (batchCalls) serve(new BatchEndpoint(table, batchCalls), "batches");
  return api;
}
