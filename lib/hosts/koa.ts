import type { Middleware, ParameterizedContext } from "koa";
import { type Endpoint, isStreamed } from "../server/http/host.js";
import { decodedPath, lookup } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import { type Api, tableOf } from "../server/table.js";
import { NodeRequest, setHeaders } from "./node-io.js";
import { asBuffer, readableFor } from "./node-stream.js";

/** Provides Koa's `ctx`, with the `state` that earlier middleware left. */
export const koaContext = hostProvider<ParameterizedContext>("koa");

/** Koa would report every reader that leaves a stream as an error of the application. */
function ignoreLeaving(ctx: ParameterizedContext): void {
  const onerror = ctx.onerror.bind(ctx);
  ctx.onerror = (error: (Error & { code?: string }) | null) => {
    if (error && !/^(ERR_STREAM_PREMATURE_CLOSE|ECONNRESET|EPIPE)$/.test(error.code ?? "")) onerror(error);
  };
}

async function serve(endpoint: Endpoint, ctx: ParameterizedContext): Promise<void> {
  const request = new NodeRequest("koa", ctx, ctx.req, ctx.res, ctx.request);
  const answer = await endpoint.serve(request);
  const { status, headers, body } = answer;
  // Koa would keep a long text on the heap for as long as its reader takes.
  const draining = request.prepare(answer, (bytes) => (ctx.body = bytes));
  if (draining) await draining;
  ctx.status = status;
  if (!ctx.res.headersSent) setHeaders(ctx.res, headers);
  if (isStreamed(body)) {
    ignoreLeaving(ctx);
    ctx.body = readableFor(body, request.outlet);
  } else if (body !== undefined) ctx.body = typeof body === "string" ? body : asBuffer(body);
}

/**
 * Koa middleware that answers the API's routes, and passes every other request on.
 *
 * ```ts
 * new Koa().use(toKoa(api)).listen(8080);
 * ```
 */
export function toKoa(api: Api): Middleware {
  const find = lookup(api);
  return (ctx, next) => {
    const endpoint = find(ctx.method, ctx.path);
    return endpoint ? serve(endpoint, ctx) : next();
  };
}

/** A koa-router or @koa/router instance. Their overloads of `all` share no narrower type. */
interface Router {
  all(...args: never[]): unknown;
}

/**
 * Adds a route for each method, so that the router's prefix and middleware apply. A router tries its
 * routes one by one, so for hundreds of methods `toKoa` is faster.
 *
 * ```ts
 * const router = addRoutes(new Router({ prefix: "/api" }), api);
 * ```
 */
export function addRoutes<R extends Router>(router: R, api: Api): R {
  const routes = router as { all(path: string, middleware: Middleware): unknown };
  for (const endpoint of tableOf(api).endpoints.values()) {
    for (const spelling of new Set([endpoint.path, encodeURI(endpoint.path)])) {
      routes.all(spelling.replace(/[{}()[\]+?!:*\\]/g, "\\$&"), (ctx, next) => {
        // By default a router also matches another case and a trailing slash.
        const matches = endpoint.takes(ctx.method) && decodedPath(ctx.path).endsWith(endpoint.path);
        return matches ? serve(endpoint, ctx) : next();
      });
    }
  }
  return router;
}
