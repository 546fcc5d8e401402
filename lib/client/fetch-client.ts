import type { Contract } from "../contract/describe.js";
import type { Client } from "../contract/signature.js";
import { clientOver } from "./client.js";
import type { ClientOptions } from "./options.js";
import { fetchTransport } from "./transports/fetch.js";

export { attempt } from "./attempt.js";
export { withOptions } from "./client.js";
export type { Client } from "../contract/signature.js";

/**
 * Makes a client for a contract. Its calls go through `fetch`, unless `transport` says otherwise, so a bundle holds no axios.
 *
 * ```ts
 * const students = createClient(StudentApi, { baseUrl: "http://localhost:8080" });
 * ```
 */
export function createClient<C>(contract: Contract<C>, options: ClientOptions = {}): Client<C> {
  if ((options as { axios?: unknown }).axios)
    throw new TypeError("For an axios instance, import class-remoting/client");
  return clientOver(fetchTransport, contract, options);
}
