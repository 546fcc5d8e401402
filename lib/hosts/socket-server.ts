import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import { ORIGIN_REFUSED, refusalOfOrigin, verifyOrigins } from "../server/socket/origins.js";
import { logRefusal } from "../server/socket/refusals.js";
import { type Api, tableOf } from "../server/table.js";
import { CLOSE } from "../wire/frames.js";
import { hostFrameBytes, type ServerSocket, type SocketExtras, WebLine } from "./web-line.js";

export { servePort } from "./port-server.js";

interface WebSocketOptions extends ConnectionOptions {
  /** The request that was upgraded, or a copy of its URL and headers. Each call sees those, and `fetchRequest` gives it. */
  request: { url: string; headers: Iterable<[string, string]> };
  /** The other origins whose pages may connect. */
  origins?: readonly string[];
  /** What `fetchArguments` is to give, such as Workers' `[env, ctx]`. */
  arguments?: unknown[];
}

/** One socket that is being served. */
export interface ServedSocket {
  /** For a host whose sockets have no events of their own, as Bun's: call it with each message. */
  receive(data: unknown): void;
  /** Closes it, and aborts its calls. On such a host, call it too when the socket has closed. */
  close(): void;
}

/**
 * Serves an API on a WebSocket that the host has accepted. One from another site's page is closed before any call.
 *
 * ```ts
 * const { socket, response } = Deno.upgradeWebSocket(request);
 * serveWebSocket(api, socket, { request: { url, headers } });
 * ```
 */
export function serveWebSocket(api: Api, socket: ServerSocket, options: WebSocketOptions): ServedSocket {
  const { request, origins } = Object(options) as Partial<WebSocketOptions>;
  if (!request) throw new TypeError("serveWebSocket needs { request }, to see its Origin and its cookies");
  verifyOrigins(origins);
  const headers = { host: new URL(request.url).host, ...Object.fromEntries(request.headers) };
  const extras = socket as SocketExtras;
  const line = new WebLine(socket);
  const peer = { host: "fetch", native: request, extra: options.arguments ?? [], headers: headersOfUpgrade(headers) };
  const table = tableOf(api);
  const connection = new Connection(table, line, peer, connectionSettings(api, options, hostFrameBytes(socket)));
  function close(): void {
    connection.close(CLOSE.normal, "");
    connection.cut();
  }
  const foreign = refusalOfOrigin(headers, origins);
  if (foreign) logRefusal(table.settings, foreign);
  const receive = foreign
    ? () => connection.close(CLOSE.refused, ORIGIN_REFUSED)
    : (data: unknown) => connection.receive(data);
  if (extras.addEventListener) {
    extras.binaryType = "arraybuffer";
    extras.addEventListener("message", ({ data }) => receive(data));
    extras.addEventListener("close", close);
    extras.addEventListener("error", close);
  }
  return { receive, close };
}
