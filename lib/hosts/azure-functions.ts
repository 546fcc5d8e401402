import type { HttpRequest, HttpResponseInit, InvocationContext } from "@azure/functions";
import { unusablePeer } from "../contract/peers.js";
import { type HostRequest, type HostResponse, isStreamed } from "../server/http/host.js";
import { lookup, notFound, refuseStreams } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import type { Api } from "../server/table.js";
import { asCookieObjects, splitCookies } from "./azure-cookies.js";
import { pacedBy, proxyResponseOf, watchProxy } from "./azure-proxy.js";
import { NodeOutlet } from "./node-outlet.js";
import { toWebResponse, WebRequest } from "./web-io.js";

/** Provides Azure's `HttpRequest`. Its body can be read once, so read `request.clone()`, in middleware. */
export const azureRequest = hostProvider<HttpRequest>("azure-functions");

/** Provides Azure's `InvocationContext`, with its log and its extra inputs and outputs. */
export const azureContext = hostProvider<InvocationContext>("azure-functions", "extra");

type AzureOptions = {
  /** The prefix in front of every route. Default `/api`, the `routePrefix` that host.json has unless changed. */
  basePath?: string;
  /** Says that the app calls `app.setup({ enableHttpStream: true })`. Without that, Azure buffers every response. */
  streaming?: boolean;
};

/**
 * A handler for the v4 programming model of Azure Functions.
 *
 * ```ts
 * app.http("api", { route: "{*path}", methods: ["GET", "POST"], handler: toAzureHandler(api) });
 * ```
 */
export function toAzureHandler(
  api: Api,
  { basePath, streaming }: AzureOptions = {},
): (request: HttpRequest, context?: InvocationContext) => Promise<HttpResponseInit> {
  if (!streaming)
    refuseStreams(
      api,
      "Azure buffers responses by default. Call app.setup({ enableHttpStream: true }) and pass { streaming: true }",
    );
  const find = lookup(api, basePath ?? "/api");
  // Routes that begin with /api themselves, as the SAFE stack's do, need no option.
  const findWhole = basePath === undefined ? lookup(api) : undefined;
  watchProxy();
  return async (request, context) => {
    // The programming model of version 3 gives its context first.
    if ("executionContext" in request) throw unusablePeer("@azure/functions");
    const url = new URL(request.url);
    const endpoint = find(request.method, url.pathname) ?? findWhole?.(request.method, url.pathname);
    const proxied = proxyResponseOf(context?.invocationId);
    const outlet = proxied && new NodeOutlet(proxied.req, proxied);
    const neutral: HostRequest = Object.assign(
      new WebRequest("azure-functions", request, context),
      { buffers: !streaming },
      outlet && {
        outlet,
        hasLeft: () => outlet.hasLeft(),
        onLeave: (listener: () => void) => outlet.onLeave(listener),
      },
    );
    const answer = endpoint ? await endpoint.serve(neutral) : notFound();
    const { "set-cookie": setCookie = [], ...headers } = answer.headers;
    const cookies = [setCookie].flat();
    const initOf = (changes: Partial<HostResponse>) =>
      toWebResponse({ ...answer, headers, ...changes }) as HttpResponseInit;

    if (outlet) {
      if (cookies.length) outlet.response.setHeader("set-cookie", cookies);
      return initOf({ body: isStreamed(answer.body) ? pacedBy(outlet, answer.body) : answer.body });
    }
    // The library's proxy lets cookie objects replace a Set-Cookie header, so there the two cannot be mixed.
    if (streaming) return { ...initOf({}), cookies: asCookieObjects(cookies) };
    const { header, cookies: objects } = splitCookies(cookies);
    return { ...initOf({ headers: header ? { ...headers, "set-cookie": header } : headers }), cookies: objects };
  };
}
