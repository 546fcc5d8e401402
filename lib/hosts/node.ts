import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { type HostResponse, isStreamed } from "../server/http/host.js";
import { lookup, type MountOptions, notFound } from "../server/http/lookup.js";
import { hostProvider } from "../server/provider.js";
import type { Api } from "../server/table.js";
import { NodeRequest, setHeaders } from "./node-io.js";
import type { NodeOutlet } from "./node-outlet.js";
import { asBuffer, readableFor } from "./node-stream.js";

type Next = (error?: unknown) => void;

/** Provides the request of `node:http`. Under Express it is Express's `req`. */
export const nodeRequest = hostProvider<IncomingMessage>("node");

const SHORT_BYTES = 1024;

function send({ status, headers, body, bodyBytes }: HostResponse, outlet: NodeOutlet): void {
  const { response } = outlet;
  const size = body === undefined || isStreamed(body) ? undefined : (bodyBytes ?? Buffer.byteLength(body));
  if (size !== undefined) headers["content-length"] = String(size);
  // Handing the headers to writeHead is faster, but would replace what earlier middleware set.
  const mustMerge =
    headers["set-cookie"] !== undefined || status === 401 || (headers.vary && response.hasHeader("vary"));
  if (!mustMerge) response.writeHead(status, headers);
  else {
    setHeaders(response, headers);
    response.writeHead(status);
  }
  if (isStreamed(body)) readableFor(body, outlet).pipe(response);
  // Node sends a text with the headers, in one write, and bytes after them.
  else if (typeof body === "object" && body.length <= SHORT_BYTES)
    response.end(asBuffer(body).toString("latin1"), "latin1");
  // ASCII is only copied as Latin-1, and would be converted as UTF-8.
  else if (typeof body === "string" && body.length === size) response.end(body, "latin1");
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
      const draining = neutral.prepare(answer);
      if (draining) await draining;
      send(answer, neutral.outlet);
    } catch (error) {
      // Something else has answered already, such as a timeout middleware.
      if (isStreamed(answer?.body)) await answer.body.cancel();
      if (next) next(error);
      else console.error("class-remoting: the response could not be sent:", error);
    }
  }

  return (request, response, next) => void handle(request as IncomingMessage, response as ServerResponse, next);
}
