import type { AxiosInstance } from "axios";
import type { Contract } from "../contract/describe.js";
import type { Methods } from "../contract/signature.js";
import { clientOver } from "./client.js";
import type { ClientOptions } from "./options.js";
import { axiosTransport } from "./transports/axios.js";

export { attempt } from "./attempt.js";
export { withOptions } from "./client.js";
// The type itself and no alias of it, or a declaration file could not name an exported client.
export type { Methods as Client } from "../contract/signature.js";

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
): Methods<C> {
  return clientOver(axiosTransport(options.axios), contract, options);
}
