import { clientOver } from "../client/client.js";
import type { ClientOptions } from "../client/options.js";
import type { Contract } from "../contract/describe.js";
import type { ClientFor, Group } from "../contract/group.js";
import type { Provider, StandIns } from "../server/call.js";
import { inProcessWith } from "../server/in-process.js";
import type { Api } from "../server/table.js";

export type LocalOptions = Omit<ClientOptions, "baseUrl" | "route" | "transport" | "withCredentials">;

interface TestClientOptions<Values extends readonly unknown[]> extends LocalOptions {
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
export function createTestClient<C, Values extends readonly unknown[] = [], G extends Group = Group>(
  api: Api,
  contracts: Contract<C> | G,
  { providers, ...options }: TestClientOptions<Values> = {},
): ClientFor<C, G> {
  const transport = inProcessWith(api, { host: "testing", standIns: providers as StandIns | undefined });
  return clientOver(transport, contracts, options) as ClientFor<C, G>;
}
