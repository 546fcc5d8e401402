import type { AxiosInstance } from "axios";
import type { Contract } from "../contract/describe.js";
import type { Client } from "../contract/signature.js";
import { clientOver } from "./client.js";
import type { ClientOptions } from "./options.js";
import { axiosTransport } from "./transports/axios.js";

export { attempt } from "./attempt.js";
export { withOptions } from "./client.js";
export type { Client } from "../contract/signature.js";

/**
 * Makes a client for a contract. Its calls go through axios, unless `transport` says otherwise.
 *
 * ```ts
 * const students = createClient(StudentApi, { baseUrl: "http://localhost:8080" });
 * const mike = await students.byName("Mike");
 * ```
 */
export function createClient<C>(
  contract: Contract<C>,
  options: ClientOptions & {
    /** Your own axios instance, with its interceptors, agents and adapter. */
    axios?: AxiosInstance;
  } = {},
): Client<C> {
  return clientOver(axiosTransport(options.axios), contract, options);
}
