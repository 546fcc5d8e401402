import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import type { RequestHeaders } from "../server/call.js";
import { Connection, type Line } from "../server/socket/connection.js";
import { headersOfUpgrade, isAllowedOrigin, verifyOrigins } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import { type Api, tableOf } from "../server/table.js";
import { GRACE_MS } from "../server/waiting.js";
import { CLOSE } from "../wire/frames.js";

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

function lineOf(socket: WebSocket): Line {
  return {
    send: (frame) => socket.send(frame),
    queued: () => socket.bufferedAmount,
    close(code, reason) {
      socket.close(code, reason);
      // `ws` would wait half a minute for a peer that is gone. Only last answers that are still leaving deserve that.
      if (code === CLOSE.goingAway && socket.bufferedAmount) return;
      const timer = setTimeout(() => socket.terminate(), 2 * GRACE_MS);
      socket.once("close", () => clearTimeout(timer));
    },
  };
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

  function serve(socket: WebSocket, request: IncomingMessage): void {
    const peer = { host: "node", native: request, headers: headersOfUpgrade(request.headers as RequestHeaders) };
    const connection = new Connection(table, lineOf(socket), peer, settings);
    const drop = () => connection.drop();
    socket.on("message", (data: Buffer, isBinary) => connection.receive(isBinary ? data : data.toString()));
    socket.on("close", drop).on("error", drop);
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
    else sockets.handleUpgrade(request, socket, head, serve);
  }

  pathsOfListeners.set(onUpgrade, path);
  server.on("upgrade", onUpgrade);
}
