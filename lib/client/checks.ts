// What a client checks, everywhere but in a production bundle for the browser: see no-checks.ts.
import { type Contract, describeService, type RouteBuilder } from "../contract/describe.js";
import { verifyTimeout, withLimits } from "../contract/settings.js";
import { lineageOf } from "../schema/declarations.js";
import { memoize } from "../schema/memoize.js";
import { computedBy } from "../schema/models/instances.js";
import type { Class } from "../schema/schema.js";
import { within } from "../schema/verify.js";
import { isProduction } from "../schema/verify-class.js";
import { CallError } from "../wire/call-error.js";
import type { Transport } from "../wire/transport.js";
import { verifyContract } from "../wire/verify.js";
import { type ClientOptions, DEFAULT_LIMITS } from "./options.js";

/** `path` is where it stands in its group. */
export function verifyMember(contract: Contract, route: RouteBuilder, path: string[]): void {
  const verify = () => verifyContract(contract, route, "client");
  if (path.length) within(path.join("."), verify);
  else verify();
}

export function verifyOptions({ timeout, limits, retry, transport, use = [] }: ClientOptions): void {
  verifyTimeout(timeout);
  withLimits(DEFAULT_LIMITS, limits);
  if (retry && !(retry.attempts >= 1))
    throw new TypeError("retry.attempts counts the first attempt too, so it must be 1 or more");
  if (!Array.isArray(use) || use.some((middleware) => typeof middleware !== "function"))
    throw new TypeError("use must be a list of functions: use: [(call, next) => next()]");
  if (transport && typeof (transport as Partial<Transport>).send !== "function")
    throw new TypeError("transport must be one of this library's, such as inProcess(api)");
}

/** Stand-ins for a contract's methods that lack `@remote`, which the compiler takes for remote ones. */
export const unremoteMethods = memoize((contract: Contract): PropertyDescriptorMap => {
  const remote = describeService(contract).methods.map(({ key }) => key);
  // `await` and JSON.stringify would call the last two.
  const isForgotten = (key: string) =>
    !remote.includes(key) && !(key in Object.prototype) && key !== "then" && key !== "toJSON";
  const keys = lineageOf(contract).flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype));
  const stubOf = (key: string) => () =>
    Promise.reject(new CallError("unimplemented", `${contract.name}.${key} is not remote. Add @remote(...) to it`));
  const forgotten = isProduction()
    ? []
    : keys.filter((key) => isForgotten(key) && computedBy(contract as Class, key) === "method");
  return Object.fromEntries(forgotten.map((key) => [key, { value: stubOf(key), writable: true, configurable: true }]));
});
