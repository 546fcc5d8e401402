import { type Contract, defaultRoute, describeService, type RouteBuilder, type Service } from "../contract/describe.js";
import type { Methods } from "../contract/signature.js";
import { within } from "../schema/verify.js";
import { verifyContract } from "../wire/verify.js";
import type { Call } from "./call.js";
import type { Endpoint } from "./host.js";
import { type ApiOptions, limitsOf, type Middleware, type Settings } from "./options.js";
import { type Implementation, Route } from "./route.js";

/** A set of services, to be handed to a host such as `toKoa`. Each method changes this API and returns it. */
export interface Api {
  /** Adds middleware around every call of every service. It runs before the body is read. */
  use(middleware: Middleware): Api;
  /** Serves a contract with one implementation for all calls. */
  fromValue<C>(contract: Contract<C>, implementation: NoInfer<Methods<C>>): Api;
  /** Serves a contract with an implementation that is built for each call. */
  fromContext<C>(contract: Contract<C>, build: (call: Call) => NoInfer<Methods<C> | Promise<Methods<C>>>): Api;
}

/** What hosts and tools read of an API. */
export interface ApiTable {
  readonly route: RouteBuilder;
  readonly services: Service[];
  readonly endpoints: Map<string, Endpoint>;
}

const TABLE = Symbol.for("class-remoting.api");

export const isApi = (value: unknown): value is Api => TABLE in Object(value);

export function tableOf(api: Api): ApiTable {
  if (!isApi(api)) throw new TypeError("Expected the result of createApi()");
  return Reflect.get(api, TABLE) as ApiTable;
}

/**
 * Starts an API.
 *
 * ```ts
 * const api = createApi().fromContext(StudentApi, async (call) => new Students(db, await call.get(user)));
 * new Koa().use(toKoa(api)).listen(8080);
 * ```
 */
export function createApi(options: ApiOptions = {}): Api {
  const { route = defaultRoute, onError, logger, format, docs } = options;
  const settings: Settings = { onError, logger, format, limits: limitsOf(options.limits), middleware: [] };
  const table: ApiTable = { route, services: [], endpoints: new Map() };
  const owners = new Map<string, string>();

  function add(contract: Contract, build: (call: Call) => unknown, value?: Implementation): Api {
    verifyContract(contract, route, "server", owners);
    const service = describeService(contract);
    for (const method of service.methods) {
      within(`${contract.name}.${method.key}`, () => {
        if (value && typeof value[method.key] !== "function") {
          throw new TypeError("the implementation lacks this method. Add it, and pass an instance, not a class");
        }
        const path = route(service.name, method.name);
        table.endpoints.set(
          path,
          new Route(path, service.name, method, settings, build as (call: Call) => Implementation),
        );
      });
    }
    table.services.push(service);
    return api;
  }

  const api: Api = {
    use(middleware) {
      settings.middleware.push(middleware);
      return api;
    },
    fromValue: (contract, implementation) =>
      add(contract, () => implementation, Object(implementation) as Implementation),
    fromContext: (contract, build) => add(contract, build),
  };
  Object.defineProperty(api, TABLE, { value: table });
  for (const endpoint of docs?.endpoints(api) ?? []) {
    table.endpoints.set(endpoint.path, endpoint);
    owners.set(endpoint.path, "the docs page");
  }
  return api;
}
