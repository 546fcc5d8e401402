import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { RequestHeaders } from "../server/call.js";
import { LONGEST_UNCOUNTED } from "../server/memory/decoding.js";
import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade, isAllowedOrigin, verifyOrigins } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import { type Api, tableOf } from "../server/table.js";
import { WsLine } from "./ws-line.js";

interface AttachOptions extends ConnectionOptions {
  /** Where clients connect, such as `/socket`. */
  path: string;
  /** The other origins whose pages may connect. */
  origins?: readonly string[];
}

const pathsOfListeners = new WeakMap<object, string>();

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
  const settings = connectionSettings(api, options);
  const maxPayload = Math.min(settings.frameBytes, 2 ** 31 - 1);
  const sockets = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload });

  function serve(socket: WebSocket, request: IncomingMessage, beneath: Duplex): void {
    const peer = { host: "node", native: request, headers: headersOfUpgrade(request.headers as RequestHeaders) };
    listen(new Connection(table, new WsLine(socket), peer, settings), socket, beneath);
  }

  function onUpgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const wanted = request.url?.split("?", 1)[0];
    if (wanted !== path) {
      // Once there is a listener, Node leaves every upgrade to it, and one that none takes would stay open.
      const listeners = server.listeners("upgrade");
      const mayBeTaken = listeners.some(
        (other) => !pathsOfListeners.has(other) || pathsOfListeners.get(other) === wanted,
      );
      if (!mayBeTaken && listeners[0] === onUpgrade) refuse(socket, "404 Not Found");
    } else if (!isAllowedOrigin(request.headers as RequestHeaders, origins)) refuse(socket, "403 Forbidden");
    else if (table.settings.lifetime.closed) refuse(socket, "503 Service Unavailable");
    else sockets.handleUpgrade(request, socket, head, (upgraded) => serve(upgraded, request, socket));
  }

  pathsOfListeners.set(onUpgrade, path);
  server.on("upgrade", onUpgrade);
}
