import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { type HostResponse, isStreamed } from "../server/http/host.js";
import { lookup, type MountOptions, notFound } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import type { Api } from "../server/table.js";
import { NodeRequest, setHeaders } from "./node-io.js";
import { readableFor } from "./node-stream.js";

type Next = (error?: unknown) => void;

/** Provides the request of `node:http`. Under Express it is Express's `req`. */
export const nodeRequest = hostProvider<IncomingMessage>("node");

function send({ status, headers, body, isLast }: HostResponse, response: ServerResponse): void {
  if (isLast) response.shouldKeepAlive = false;
  if (body !== undefined && !isStreamed(body)) headers["content-length"] = String(Buffer.byteLength(body));
  // Handing the headers to writeHead is faster, but would replace what earlier middleware set.
  if ((headers["set-cookie"] ?? headers.vary) === undefined && status !== 401) response.writeHead(status, headers);
  else {
    setHeaders(response, headers);
    response.writeHead(status);
  }
  if (isStreamed(body)) readableFor(body, response).pipe(response);
  else response.end(body);
}

/**
 * A handler for `node:http`, `node:http2`, Express and Connect. Other paths go to `next`, or without one get 404.
 *
 * ```ts
 * http.createServer(toNodeHandler(api)).listen(8080);
 * express().use("/api", toNodeHandler(api));
 * ```
 */
export function toNodeHandler(
  api: Api,
  { basePath }: MountOptions = {},
): (
  request: IncomingMessage | Http2ServerRequest,
  response: ServerResponse | Http2ServerResponse,
  next?: Next,
) => void {
  const find = lookup(api, basePath);

  async function handle(request: IncomingMessage, response: ServerResponse, next?: Next): Promise<void> {
    const { url = "", method = "" } = request;
    const query = url.indexOf("?");
    const endpoint = find(method, query < 0 ? url : url.slice(0, query));
    if (!endpoint && next) return next();
    const neutral = new NodeRequest("node", request, request, response);
    let answer;
    try {
      answer = endpoint ? await endpoint.serve(neutral) : notFound();
      const draining = neutral.drained();
      if (draining) await draining;
      send(answer, response);
    } catch (error) {
      // Something else has answered already, such as a timeout middleware.
      if (isStreamed(answer?.body)) await answer.body.cancel();
      if (next) next(error);
      else console.error("class-remoting: the response could not be sent:", error);
    }
  }

  return (request, response, next) => void handle(request as IncomingMessage, response as ServerResponse, next);
}
