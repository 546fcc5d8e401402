import { clientOver } from "./client/client.js";
import type { ClientOptions } from "./client/options.js";
import type { Contract } from "./contract/describe.js";
import type { Client } from "./contract/signature.js";
import type { Provider, StandIns } from "./server/call.js";
import { inProcessWith } from "./server/in-process.js";
import type { Api } from "./server/table.js";

interface TestClientOptions<Values extends readonly unknown[]> extends Omit<
  ClientOptions,
  "baseUrl" | "route" | "transport" | "withCredentials"
> {
  /** Pairs of a provider and the value that stands in for it. The provider's `create` and `dispose` do not run. */
  providers?: { readonly [I in keyof Values]: readonly [Provider<Values[I]>, NoInfer<Values[I]>] };
}

/**
 * A client that calls an API in this process. No socket is opened, but every value is really encoded,
 * decoded and validated, and middleware and providers run.
 *
 * ```ts
 * const students = createTestClient(api, StudentApi, { providers: [[user, { name: "Ann" }]] });
 * ```
 */
export function createTestClient<C, Values extends readonly unknown[] = []>(
  api: Api,
  contract: Contract<C>,
  { providers, ...options }: TestClientOptions<Values> = {},
): Client<C> {
  return clientOver(
    inProcessWith(api, { host: "testing", standIns: providers as StandIns | undefined }),
    contract,
    options,
  );
}
