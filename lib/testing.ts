import axios, { type AxiosAdapter } from "axios";
import { createClient } from "./client/client.js";
import type { ClientOptions } from "./client/options.js";
import type { Contract } from "./contract/describe.js";
import type { Methods } from "./contract/signature.js";
import { fromWebRequest, toWebResponse } from "./hosts/web-io.js";
import { type Api, tableOf } from "./server/api.js";
import { lookup, notFound } from "./server/lookup.js";
import type { Provider } from "./server/provider.js";

interface TestClientOptions<Values extends readonly unknown[]> extends Omit<
  ClientOptions,
  "baseUrl" | "route" | "axios" | "withCredentials"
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
): Methods<C> {
  const find = lookup(api);
  const replaced = providers as Iterable<[Provider<unknown>, unknown]> | undefined;

  const adapter: AxiosAdapter = async (config) => {
    const url = new URL(config.url ?? "", "http://localhost");
    const headers = new Headers(config.headers.toJSON(true));
    // A form names its own type, with its boundary.
    if (config.data instanceof FormData) headers.delete("content-type");
    const request = new Request(url, {
      method: config.method?.toUpperCase(),
      headers,
      body: config.data as BodyInit | null,
    });
    const { method, body: stream, bodyUsed } = request;
    const received = fromWebRequest(
      "testing",
      { method, url: url.href, headers: request.headers, body: stream, bodyUsed, signal: config.signal as AbortSignal },
      url,
    );
    const answer = (await find(method, url.pathname)?.serve({ ...received, replaced })) ?? notFound();
    const response = new Response(toWebResponse(answer).body);
    const data = config.responseType === "stream" ? response.body : await response.arrayBuffer();
    return { data, status: answer.status, statusText: "", headers: answer.headers, config };
  };

  return createClient(contract, { ...options, route: tableOf(api).route, axios: axios.create({ adapter }) });
}
