// Once a Node server has a listener for upgrades, it gives that every request that offers one, `h2c` included.
import { Buffer } from "node:buffer";
import type { IncomingMessage, Server } from "node:http";
import type { Duplex } from "node:stream";
import { memoize } from "../schema/memoize.js";
import type { Lifetime } from "../server/lifetime.js";

export type UpgradeListener = (request: IncomingMessage, socket: Duplex, head: Buffer) => void;

/** A registered symbol, so that two copies of this package see each other's listeners. */
const ATTACHMENT = Symbol.for("class-remoting.attachment");

interface Attachment {
  path: string;
  lifetime: Pick<Lifetime, "closed">;
}

const attachmentOf = (listener: object) => (listener as { [ATTACHMENT]?: Attachment })[ATTACHMENT];

const isFor = (request: IncomingMessage, path: string | undefined) =>
  request.url?.split("?", 1)[0] === path && request.headers.upgrade?.toLowerCase() === "websocket";

/** A listener that is not ours may want any upgrade. */
function isWanted(server: Server, request: IncomingMessage): boolean {
  const attachments = server.listeners("upgrade").map(attachmentOf);
  return attachments.some((attachment) => !attachment || isFor(request, attachment.path));
}

export function refuseUpgrade(socket: Duplex, status: string, text = ""): void {
  const headers = `Connection: close\r\nContent-Type: text/plain\r\nContent-Length: ${text.length}`;
  socket.on("error", () => undefined).end(`HTTP/1.1 ${status}\r\n${headers}\r\n\r\n${text}`, () => socket.destroy());
}

/** For an offer that could not be declined, as on a connection that is older than we are: the server reads it again without. */
function serveAsRequest(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  if (!server.listenerCount("request")) return refuseUpgrade(socket, "404 Not Found");
  const { method, url, httpVersion, rawHeaders } = request;
  let text = `${String(method)} ${String(url)} HTTP/${httpVersion}\r\n`;
  for (let at = 0; at < rawHeaders.length; at += 2) {
    const [name, value] = rawHeaders.slice(at, at + 2) as [string, string];
    if (name.toLowerCase() !== "upgrade") text += `${name}:${value}\r\n`;
  }
  socket.unshift(Buffer.concat([Buffer.from(`${text}\r\n`, "latin1"), head]));
  server.emit("encrypted" in socket ? "secureConnection" : "connection", socket);
}

interface Parser {
  onIncoming: (request: IncomingMessage & { upgrade?: boolean }, ...more: unknown[]) => unknown;
}

/** Has a server treat an offer that no listener wants as it would with no listener at all. */
const declineUnwanted = memoize(
  (server: Server & { shouldUpgradeCallback?: (request: IncomingMessage) => boolean }) => {
    const isDeclined = (request: IncomingMessage) => !isWanted(server, request) && server.listenerCount("request") > 0;
    const { shouldUpgradeCallback: earlier } = server;
    if (earlier) {
      server.shouldUpgradeCallback = (request) => earlier.call(server, request) && !isDeclined(request);
      return true;
    }
    // Before 22.21 and 24.9 Node does not ask, and decides in this step of each connection's parser.
    const adjust = ({ parser }: { parser?: Parser | null }) => {
      const onIncoming = parser?.onIncoming;
      if (!onIncoming) return;
      parser.onIncoming = (request, ...more) => {
        if (request.upgrade && request.method !== "CONNECT" && isDeclined(request)) request.upgrade = false;
        return onIncoming(request, ...more);
      };
    };
    for (const event of ["connection", "secureConnection"]) server.on(event, adjust);
    return true;
  },
);

/** Takes the WebSocket upgrades at one path, and leaves all else as it was. Gives the function that undoes that. */
export function takeUpgrades(server: Server, attachment: Attachment, accept: UpgradeListener): () => void {
  const { path } = attachment;
  const earlier = server.listeners("upgrade").find((listener) => attachmentOf(listener)?.path === path);
  if (earlier && !attachmentOf(earlier)?.lifetime.closed) {
    throw new TypeError(
      `This server has a WebSocket at ${path} already. Call the function that attachWebSocket gave, or close that API, first`,
    );
  }
  if (earlier) server.off("upgrade", earlier as UpgradeListener);

  const onUpgrade: UpgradeListener = (request, socket, head) => {
    if (isFor(request, path)) accept(request, socket, head);
    else if (server.listeners("upgrade")[0] === onUpgrade && !isWanted(server, request))
      serveAsRequest(server, request, socket, head);
  };
  server.on("upgrade", Object.assign(onUpgrade, { [ATTACHMENT]: attachment }));
  declineUnwanted(server);
  return () => void server.off("upgrade", onUpgrade);
}
