import type { Contract } from "../contract/describe.js";
import type { ClientFor, Group } from "../contract/group.js";
import { clientOver } from "./client.js";
import type { ClientOptions as CommonOptions } from "./options.js";
import { type Fetch, fetchTransport, transportOnFetch } from "./transports/fetch.js";

export { attempt } from "./attempt.js";
export { withOptions } from "./client.js";
export type { ClientMiddleware } from "./options.js";
export type { Clients } from "../contract/group.js";
export type { Client } from "../contract/signature.js";

export interface ClientOptions extends CommonOptions {
  /** Used in place of the global one, as a framework's own or a service binding's is. */
  fetch?: Fetch;
}

/**
 * Makes a client for a contract, or for a group of them. Its calls go through `fetch`, unless `transport` says otherwise, so a
 * bundle holds no axios.
 *
 * ```ts
 * const students = createClient(StudentApi, { baseUrl: "http://localhost:8080" });
 * ```
 */
export function createClient<C, G extends Group = Group>(
  contracts: Contract<C> | G,
  options: ClientOptions = {},
): ClientFor<C, G> {
  if ((options as { axios?: unknown }).axios)
    throw new TypeError("For an axios instance, import class-remoting/client");
  const transport = options.fetch ? transportOnFetch(options.fetch) : fetchTransport;
  return clientOver(transport, contracts, options) as ClientFor<C, G>;
}
