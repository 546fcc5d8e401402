import type { IncomingMessage, Server } from "node:http";
import type { Http2SecureServer } from "node:http2";
import type { Duplex } from "node:stream";
import type { WebSocket } from "ws";
// By name, the import would fail on version 7 before we could say why.
import * as ws from "ws";
import { unusablePeer } from "../contract/peers.js";
import type { RequestHeaders } from "../server/call.js";
import { closing } from "../server/lifetime.js";
import { LONGEST_UNCOUNTED } from "../server/memory/decoding.js";
import { Connection } from "../server/socket/connection.js";
import { headersOfUpgrade } from "../server/socket/headers.js";
import { type ConnectionOptions, connectionSettings } from "../server/socket/limits.js";
import { ORIGIN_REFUSED, refusalOfOrigin, verifyOrigins } from "../server/socket/origins.js";
import { logRefusal } from "../server/socket/refusals.js";
import { type Api, tableOf } from "../server/table.js";
import { GRACE_MS } from "../server/waiting.js";
import { CLOSE } from "../wire/frames.js";
import { Upgraded, upgradedOn } from "./upgraded.js";
import { refuseUpgrade, takeUpgrades, type UpgradeListener } from "./upgrades.js";
import { WsLine } from "./ws-line.js";

/** A server of `node:http` or `node:https`, or one of `node:http2` with `allowHTTP1`. */
type UpgradingServer = Pick<Server, "on" | "listeners"> | Http2SecureServer;

interface AttachOptions extends ConnectionOptions {
  /** Where clients connect, such as `/socket`. */
  path: string;
  /** The other origins whose pages may connect. */
  origins?: readonly string[];
}

function socketServer(maxPayload: number): ws.WebSocketServer {
  const found = ws as Partial<typeof ws>;
  if (!found.WebSocketServer || !found.WebSocket?.prototype.pause) throw unusablePeer("ws");
  return new found.WebSocketServer({ noServer: true, clientTracking: false, maxPayload });
}

/** A browser hides the status of an upgrade from its page, and shows the reason for which a socket was closed. */
const refuseOrigin: UpgradeListener = (request, socket, head) => {
  if (!request.headers["user-agent"]?.startsWith("Mozilla/"))
    return refuseUpgrade(socket, "403 Forbidden", ORIGIN_REFUSED);
  socketServer(1024).handleUpgrade(request, socket, head, (upgraded) => {
    const timer = setTimeout(() => upgraded.terminate(), GRACE_MS);
    upgraded.on("error", () => undefined).on("close", () => clearTimeout(timer));
    upgraded.close(CLOSE.refused, ORIGIN_REFUSED);
  });
};

/** Each copy of `ws` marks its sockets with a symbol of its own. */
const isTakenByWs = (socket: Duplex) =>
  Object.getOwnPropertySymbols(socket).some(({ description }) => description === "websocket");

const NO_SERVER = "A WebSocketServer that was given { server } answers at every path, so give it { noServer: true }";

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
  socket.on("close", () => connection.drop());
  socket.on("error", (error: Error & { code?: string }) => {
    const isTooLarge = error.code === "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH";
    // `ws` has told the other end already.
    if (isTooLarge) connection.breakOff("a frame is too large (limits.frameBytes)");
    else connection.breakOff("a frame is no WebSocket's", CLOSE.malformed);
    connection.drop();
  });
}

/**
 * Serves an API over WebSockets on a Node server, beside whatever handles its requests. The host's middleware does not run
 * for these calls, and the API's does. `nodeRequest` gives the upgrade's request.
 *
 * It gives a function that frees the path. That ends the streams on its sockets, and closes each after its running calls.
 *
 * ```ts
 * attachWebSocket(app.listen(8080), api, { path: "/socket" });
 * ```
 */
export function attachWebSocket(server: UpgradingServer, api: Api, options: AttachOptions): () => void {
  const { path, origins } = options;
  if (typeof path !== "string" || !path.startsWith("/"))
    throw new TypeError('attachWebSocket needs a path, such as "/socket"');
  verifyOrigins(origins);
  const table = tableOf(api);
  const { lifetime } = table.settings;
  const settings = connectionSettings(api, options);
  const sockets = socketServer(Math.min(settings.frameBytes, 2 ** 31 - 1));
  const attached = new Upgraded();

  function serve(socket: WebSocket, request: IncomingMessage, beneath: Duplex): void {
    const peer = { host: "node", native: request, headers: headersOfUpgrade(request.headers as RequestHeaders) };
    const connection = new Connection(table, new WsLine(socket), peer, settings);
    listen(connection, socket, beneath);
    socket.on("close", upgradedOn(server).add(connection)).on("close", attached.add(connection));
  }

  let hasComplained = false;
  function complain(): void {
    if (!hasComplained)
      console.error("class-remoting: %s", `Another listener has answered an upgrade at ${path}. ${NO_SERVER}`);
    hasComplained = true;
  }

  const accept: UpgradeListener = (request, socket, head) => {
    const foreign = refusalOfOrigin(request.headers as RequestHeaders, origins);
    if (foreign || lifetime.closed) logRefusal(table.settings, foreign ?? closing());
    if (foreign) refuseOrigin(request, socket, head);
    else if (lifetime.closed) refuseUpgrade(socket, "503 Service Unavailable");
    else sockets.handleUpgrade(request, socket, head, (upgraded) => serve(upgraded, request, socket));
  };

  const free = takeUpgrades(server as Server, { path, lifetime }, (request, socket, head) => {
    // A listener before ours has refused it, or taken it.
    if (!socket.writable || isTakenByWs(socket)) complain();
    else accept(request, socket, head);
  });
  return () => {
    free();
    attached.drain();
  };
}
