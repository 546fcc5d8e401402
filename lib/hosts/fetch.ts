import type { Api } from "../server/api.js";
import { hostProvider } from "../server/call.js";
import { lookup, type MountOptions, notFound } from "../server/lookup.js";
import { drainBody, fromWebRequest, toWebResponse } from "./web-io.js";

/** Provides the `Request`. Its body can be read once, so read `request.clone()`, in middleware. */
export const fetchRequest = hostProvider<Request>("fetch");

type FetchOptions = MountOptions & {
  /** Answers other paths, and OPTIONS. Without it they get 404. */
  fallback?: (request: Request) => Response | Promise<Response>;
};

/**
 * A handler from `Request` to `Response`, for Hono, Next.js, Bun, Deno and Cloudflare Workers.
 *
 * ```ts
 * export default { fetch: toFetchHandler(api, { basePath: "/api" }) };
 * ```
 */
export function toFetchHandler(
  api: Api,
  { basePath, fallback }: FetchOptions = {},
): (request: Request) => Promise<Response> {
  const find = lookup(api, basePath);
  return async (request) => {
    const url = new URL(request.url);
    const endpoint = find(request.method, url.pathname);
    if (!endpoint && fallback) return fallback(request);
    const { body, ...init } = toWebResponse(
      endpoint ? await endpoint.serve(fromWebRequest("fetch", request, url)) : notFound(),
    );
    // Some of these hosts close any connection whose body is left unread.
    if (endpoint && init.status >= 400) await drainBody(request);
    return new Response(body, init);
  };
}
