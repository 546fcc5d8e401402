import type { AxiosInstance } from "axios";
import type { Contract } from "../contract/describe.js";
import type { ClientFor, Group } from "../contract/group.js";
import { clientOver } from "./client.js";
import type { ClientOptions as CommonOptions } from "./options.js";
import { axiosTransport } from "./transports/axios.js";

export { attempt } from "./attempt.js";
export { withOptions } from "./client.js";
export type { ClientMiddleware } from "./options.js";
export type { Clients } from "../contract/group.js";
export type { Client } from "../contract/signature.js";

export interface ClientOptions extends CommonOptions {
  /** Your own axios instance, with its interceptors, agents and adapter. */
  axios?: AxiosInstance;
}

/**
 * Makes a client for a contract, or for a group of them. Its calls go through axios, unless `transport` says otherwise.
 *
 * ```ts
 * const students = createClient(StudentApi, { baseUrl: "http://localhost:8080" });
 * const mike = await students.byName("Mike");
 * ```
 */
export function createClient<C, G extends Group = Group>(
  contracts: Contract<C> | G,
  options: ClientOptions = {},
): ClientFor<C, G> {
  return clientOver(axiosTransport(options.axios), contracts, options) as ClientFor<C, G>;
}
