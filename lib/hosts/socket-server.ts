import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade, isAllowedOrigin, verifyOrigins } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import type { Line } from "../server/socket/line.js";
import { type Api, tableOf } from "../server/table.js";
import { CLOSE, frameOf, type Payload } from "../wire/frames.js";
import { listenTo, type Port, post, verifyPort } from "../wire/port.js";
import { type ServerSocket, type SocketExtras, WebLine } from "./web-line.js";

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
  const connection = new Connection(tableOf(api), line, peer, connectionSettings(api, options));
  function close(): void {
    connection.close(CLOSE.normal, "");
    line.cut();
    connection.drop();
  }
  const receive = isAllowedOrigin(headers, origins)
    ? (data: unknown) => connection.receive(data)
    : () => connection.close(CLOSE.refused, "this origin may not connect");
  if (extras.addEventListener) {
    extras.binaryType = "arraybuffer";
    extras.addEventListener("message", ({ data }) => receive(data));
    extras.addEventListener("close", close);
    extras.addEventListener("error", close);
  }
  return { receive, close };
}

/**
 * Serves an API on a port, as in a worker. It leaves the port's other messages alone.
 *
 * ```ts
 * servePort(api, self);
 * ```
 */
export function servePort(api: Api, port: Port, options: ConnectionOptions = {}): Pick<ServedSocket, "close"> {
  verifyPort(port);
  const table = tableOf(api);
  const settings = connectionSettings(api, options);
  const { lifetime } = table.settings;
  let connection: Connection | undefined;
  const line: Line = {
    send: (frame) => post(port, frame),
    queued: () => 0,
    close(code, reason) {
      // What was posted has left already.
      connection?.drop();
      connection = undefined;
      if (lifetime.closed) stopListening();
      // A client that said bye may have said hello again already.
      if (code !== CLOSE.normal) post(port, frameOf({ type: "close", code, reason }));
    },
  };

  // A port outlives a connection: after a cut, the client's next hello starts another.
  function receive(frame: Payload): void {
    if (typeof frame === "string" && frame.startsWith('{"type":"hello"')) {
      connection?.drop();
      connection = new Connection(table, line, { host: "socket-server", native: port, headers: {} }, settings);
    }
    connection?.receive(frame);
  }

  function close(): void {
    connection?.close(CLOSE.goingAway, "the port is no longer served");
    stopListening();
  }

  const unlisten = listenTo(port, receive, close);
  const forget = lifetime.onClose(() => connection ?? stopListening());
  function stopListening(): void {
    unlisten();
    forget();
  }
  // A worker that awaits before it listens has missed the first hello.
  post(port, frameOf({ type: "ready" }));
  return { close };
}
