import { lookup, type MountOptions, notFound } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import type { Api } from "../server/table.js";
import { drainBody, pathOfUrl, toWebResponse, WebRequest } from "./web-io.js";

/** Provides the `Request`. Its body can be read once, so read `request.clone()`, in middleware. */
export const fetchRequest = hostProvider<Request>("fetch");

/**
 * Provides all that the host passed after the request: `[env, ctx]` on Workers, `[server]` on Bun, `[info]` on Deno,
 * `[{ params }]` in Next.js, or whatever your own code passes, such as Hono's context.
 */
export const fetchArguments = hostProvider<unknown[]>("fetch", "extra");

type FetchOptions = MountOptions & {
  /** Answers other paths, and OPTIONS. Without it they get 404. */
  fallback?: (request: Request, ...rest: unknown[]) => Response | Promise<Response>;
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
): (request: Request, ...rest: unknown[]) => Promise<Response> {
  const find = lookup(api, basePath);
  return async (request, ...rest) => {
    const endpoint = find(request.method, pathOfUrl(request.url));
    if (!endpoint && fallback) return fallback(request, ...rest);
    const { status, headers, body } = toWebResponse(
      endpoint ? await endpoint.serve(new WebRequest("fetch", request, rest)) : notFound(),
    );
    // Some of these hosts close any connection whose body is left unread.
    if (endpoint && status >= 400) await drainBody(request);
    return new Response(body, { status, headers });
  };
}
