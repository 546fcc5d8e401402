import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import type { Line } from "../server/socket/line.js";
import { ORIGIN_REFUSED, refusalOfOrigin, verifyOrigins } from "../server/socket/origins.js";
import { logRefusal } from "../server/socket/refusals.js";
import { type Api, tableOf } from "../server/table.js";
import { CLOSE, frameOf, type Payload } from "../wire/frames.js";
import { byPort, listenTo, onClosing, type Port, post, verifyPort } from "../wire/port.js";
import { hostFrameBytes, type ServerSocket, type SocketExtras, WebLine } from "./web-line.js";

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

interface PortServer {
  lifetime: { closed: boolean };
  close(): void;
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
  const servers = byPort<PortServer>("servers");
  const earlier = servers.get(port);
  // Both would run each call.
  if (earlier && !earlier.lifetime.closed)
    throw new TypeError("This port is served already. Close what servePort gave, or that API, first");
  earlier?.close();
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

  const unlisten = listenTo(port, receive, onClosing(close));
  const forget = lifetime.onClose(() => connection ?? stopListening());
  function stopListening(): void {
    unlisten();
    forget();
    if (servers.get(port)?.close === close) servers.delete(port);
  }
  servers.set(port, { lifetime, close });
  // A worker that awaits before it listens has missed the first hello.
  post(port, frameOf({ type: "ready" }));
  return { close };
}
