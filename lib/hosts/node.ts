import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Api } from "../server/api.js";
import { hostProvider } from "../server/call.js";
import { type HostResponse, isStreamed } from "../server/host.js";
import { lookup, type MountOptions, notFound } from "../server/lookup.js";
import { NodeRequest, sendStream, setHeaders } from "./node-io.js";

type Next = (error?: unknown) => void;

/** Provides the request of `node:http`. Under Express it is Express's `req`. */
export const nodeRequest = hostProvider<IncomingMessage>("node");

function send({ status, headers, body }: HostResponse, response: ServerResponse): Promise<void> | undefined {
  if (isStreamed(body)) {
    setHeaders(response, headers);
    response.writeHead(status);
    return sendStream(body, response);
  }
  if (body !== undefined) headers["content-length"] = String(Buffer.byteLength(body));
  // Handing the headers to writeHead is faster, but would replace the lists that earlier middleware began.
  if ((headers["set-cookie"] ?? headers.vary) === undefined) response.writeHead(status, headers);
  else {
    setHeaders(response, headers);
    response.writeHead(status);
  }
  response.end(body);
  return undefined;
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
      const streaming = send(answer, response);
      if (streaming) await streaming;
    } catch (error) {
      // Something else has answered already, such as a timeout middleware.
      if (isStreamed(answer?.body)) await answer.body.cancel();
      if (next) next(error);
      else console.error("class-remoting: the response could not be sent:", error);
    }
  }

  return (request, response, next) => void handle(request as IncomingMessage, response as ServerResponse, next);
}
