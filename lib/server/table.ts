import type { Contract, RouteBuilder, Service } from "../contract/describe.js";
import type { Methods } from "../contract/signature.js";
import type { Call, Middleware } from "./call.js";
import type { Endpoint } from "./http/host.js";
import type { Operation, Settings } from "./operation.js";

type ArgumentsOf<F> = F extends (...args: infer P) => unknown ? P : never;

/** A set of services, to be handed to a host such as `toKoa`. `use`, `fromValue` and `fromContext` change it and return it. */
export interface Api {
  /** Adds middleware around every call of every service. It runs before the body is read. */
  use(middleware: Middleware): Api;
  /** Adds middleware around the methods of one contract, and of those that extend it. */
  use<C>(contract: Contract<C>, middleware: NoInfer<Middleware<ArgumentsOf<Methods<C>[keyof Methods<C>]>>>): Api;
  /** Adds middleware around these of its methods. */
  use<C, K extends keyof Methods<C>>(
    contract: Contract<C>,
    methods: readonly K[],
    middleware: NoInfer<Middleware<ArgumentsOf<Methods<C>[K]>>>,
  ): Api;
  /** Serves a contract with one implementation for all calls. */
  fromValue<C>(contract: Contract<C>, implementation: NoInfer<Methods<C>>): Api;
  /** Serves a contract with an implementation that is built for each call. */
  fromContext<C>(contract: Contract<C>, build: (call: Call) => NoInfer<Methods<C> | Promise<Methods<C>>>): Api;
  /**
   * Answers new calls, and ends streams, with `unavailable`. Resolves when the calls that were running have finished, their
   * answers have left, and the store has what they wrote.
   */
  close(): Promise<void>;
}

/** What hosts and tools read of an API. */
export interface ApiTable {
  readonly route: RouteBuilder;
  readonly services: Service[];
  readonly settings: Settings;
  /** By path. */
  readonly operations: Map<string, Operation>;
  readonly endpoints: Map<string, Endpoint>;
}

export const TABLE = Symbol.for("class-remoting.api");

export const isApi = (value: unknown): value is Api => TABLE in Object(value);

export function tableOf(api: Api): ApiTable {
  if (!isApi(api)) throw new TypeError("Expected the result of createApi()");
  return Reflect.get(api, TABLE) as ApiTable;
}
