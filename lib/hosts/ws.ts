import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { RequestHeaders } from "../server/call.js";
import type { Lifetime } from "../server/lifetime.js";
import { LONGEST_UNCOUNTED } from "../server/memory/decoding.js";
import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade, isAllowedOrigin, verifyOrigins } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import { type Api, tableOf } from "../server/table.js";
import { upgradedOn } from "./upgraded.js";
import { WsLine } from "./ws-line.js";

interface AttachOptions extends ConnectionOptions {
  /** Where clients connect, such as `/socket`. */
  path: string;
  /** The other origins whose pages may connect. */
  origins?: readonly string[];
}

/** What each of our listeners serves. */
const attachments = new WeakMap<object, { path: string; lifetime: Lifetime }>();

/** Which of a server's listeners answers an upgrade. An API that has closed leaves its path to one that has not. */
function answererOf(listeners: object[], path: string | undefined): object | undefined {
  const ours = listeners.filter((listener) => attachments.has(listener));
  const atPath = ours.filter((listener) => attachments.get(listener)?.path === path);
  const found = atPath.find((listener) => !attachments.get(listener)?.lifetime.closed) ?? atPath[0];
  // Once there is a listener, Node leaves every upgrade to it, and one that none takes would stay open.
  return found ?? (ours.length === listeners.length ? ours[0] : undefined);
}

function refuse(socket: Duplex, status: string): void {
  socket
    .on("error", () => undefined)
    .end(`HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`, () => socket.destroy());
}

/** The bytes of a WebSocket's own ping or pong, besides its data. */
const CONTROL_BYTES = 6;

/** `ws` gathers a frame before it says a word, so the bytes are counted on the socket beneath it. */
function listen(connection: Connection, socket: WebSocket, beneath: Duplex): void {
  let hasEndedFrame = false;
  let controlBytes = 0;
  socket.on("message", (data: Buffer, isBinary) => {
    hasEndedFrame = true;
    // A long text stays outside the heap until its turn to be parsed.
    connection.receive(isBinary || data.length > LONGEST_UNCOUNTED ? data : data.toString());
  });
  const skip = (data: Buffer) => (controlBytes += CONTROL_BYTES + data.length);
  socket.on("ping", skip).on("pong", skip);
  // This runs after the listener of `ws`. What follows a frame's end in the same chunk is too little to matter.
  beneath.on("data", (chunk: Buffer) => {
    if (!hasEndedFrame && chunk.length > controlBytes) connection.arrive(chunk.length - controlBytes);
    hasEndedFrame = false;
    controlBytes = 0;
  });
  const drop = () => connection.drop();
  socket.on("close", drop).on("error", drop);
}

/**
 * Serves an API over WebSockets on a Node server, beside whatever handles its requests. The host's middleware does not run
 * for these calls, and the API's does. `nodeRequest` gives the upgrade's request.
 *
 * ```ts
 * attachWebSocket(app.listen(8080), api, { path: "/socket" });
 * ```
 */
export function attachWebSocket(server: Pick<Server, "on" | "listeners">, api: Api, options: AttachOptions): void {
  const { path, origins } = options;
  if (typeof path !== "string" || !path.startsWith("/"))
    throw new TypeError('attachWebSocket needs a path, such as "/socket"');
  verifyOrigins(origins);
  const table = tableOf(api);
  const { lifetime } = table.settings;
  const settings = connectionSettings(api, options);
  const maxPayload = Math.min(settings.frameBytes, 2 ** 31 - 1);
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });

  function serve(socket: WebSocket, request: IncomingMessage, beneath: Duplex): void {
    const peer = { host: "node", native: request, headers: headersOfUpgrade(request.headers as RequestHeaders) };
    const connection = new Connection(table, new WsLine(socket), peer, settings);
    listen(connection, socket, beneath);
    socket.on("close", upgradedOn(server).add(connection));
  }

  function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const wanted = request.url?.split("?", 1)[0];
    if (answererOf(server.listeners("upgrade"), wanted) !== onUpgrade) return;
    if (wanted !== path) refuse(socket, "404 Not Found");
    else if (!isAllowedOrigin(request.headers as RequestHeaders, origins)) refuse(socket, "403 Forbidden");
    else if (lifetime.closed) refuse(socket, "503 Service Unavailable");
    else sockets.handleUpgrade(request, socket, head, (upgraded) => serve(upgraded, request, socket));
  }

  attachments.set(onUpgrade, { path, lifetime });
  server.on("upgrade", onUpgrade);
}
