import type { HttpRequest, HttpResponseInit } from "@azure/functions";
import type { Api } from "../server/api.js";
import { hostProvider } from "../server/call.js";
import { lookup, notFound, refuseStreams } from "../server/lookup.js";
import { fromWebRequest, toWebResponse } from "./web-io.js";

/** Provides Azure's `HttpRequest`. Its body can be read once, so read `request.clone()`, in middleware. */
export const azureRequest = hostProvider<HttpRequest>("azure-functions");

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
): (request: HttpRequest) => Promise<HttpResponseInit> {
  if (!streaming)
    refuseStreams(
      api,
      "Azure buffers responses by default. Call app.setup({ enableHttpStream: true }) and pass { streaming: true }",
    );
  const find = lookup(api, basePath ?? "/api");
  // Routes that begin with /api themselves, as the SAFE stack's do, need no option.
  const findWhole = basePath === undefined ? lookup(api) : undefined;
  return async (request) => {
    const url = new URL(request.url);
    const endpoint = find(request.method, url.pathname) ?? findWhole?.(request.method, url.pathname);
    const answer = endpoint ? await endpoint.serve(fromWebRequest("azure-functions", request, url)) : notFound();
    // Azure passes headers on as a dictionary, which holds one Set-Cookie at most.
    const { "set-cookie": cookies = [], ...headers } = answer.headers;
    return { ...(toWebResponse({ ...answer, headers }) as HttpResponseInit), cookies: [cookies].flat().map(toCookie) };
  };
}

function toCookie(header: string): NonNullable<HttpResponseInit["cookies"]>[number] {
  const [[name, value] = ["", ""], ...rest] = header.split(";").map((pair): [string, string] => {
    const [key = "", ...value] = pair.split("=");
    return [key.trim(), value.join("=").trim()];
  });
  const attributes = new Map(rest.map(([key, value]) => [key.toLowerCase(), value]));
  const [expires, maxAge, sameSite] = ["expires", "max-age", "samesite"].map((key) => attributes.get(key));
  return {
    name,
    value,
    domain: attributes.get("domain"),
    path: attributes.get("path"),
    expires: expires ? new Date(expires) : undefined,
    maxAge: maxAge ? Number(maxAge) : undefined,
    secure: attributes.has("secure"),
    httpOnly: attributes.has("httponly"),
    sameSite: (["Strict", "Lax", "None"] as const).find((mode) => mode.toLowerCase() === sameSite?.toLowerCase()),
  };
}
