import { CLOSE } from "../../wire/frames.js";
import { Dialer, type HeartbeatOption, type SocketTransport } from "./dialer.js";
import type { ClientLine, LineEvents } from "./line.js";

type WebSocketClass = new (url: string) => object;

function socketUrlOf(url: string): string {
  const base = (globalThis as { location?: { href: string } }).location?.href;
  const absolute = /^(ws|http)s?:\/\//i.test(url) ? url : base && new URL(url, base).href;
  if (!absolute) throw new TypeError("webSocket needs a whole URL, such as ws://localhost:8080/socket");
  return absolute.replace(/^http/i, "ws");
}

/**
 * A transport on one WebSocket, which any number of clients may share. Node 20 has none of its own: pass that of `ws`.
 *
 * ```ts
 * const students = createClient(StudentApi, { transport: webSocket("/socket") });
 * ```
 */
export function webSocket(
  url: string | URL,
  options: HeartbeatOption & { WebSocket?: WebSocketClass } = {},
): SocketTransport {
  // Looked up at the first call, so that a module which makes a transport can be loaded for rendering on a server.
  function addressed(): [WebSocketClass, string] {
    const Socket = options.WebSocket ?? (globalThis as { WebSocket?: WebSocketClass }).WebSocket;
    if (!Socket) throw new TypeError('there is no global WebSocket here. Pass { WebSocket } from "ws"');
    return [Socket, socketUrlOf(String(url))];
  }

  function dial(events: LineEvents): ClientLine {
    const [Socket, address] = addressed();
    const socket = new Socket(address) as WebSocket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => events.opened();
    socket.onmessage = ({ data }) => events.receive(data);
    socket.onerror = (event) =>
      events.cut((event as Partial<ErrorEvent>).message || "the socket failed, or was refused");
    socket.onclose = ({ code, reason }) => {
      if (code === CLOSE.goingAway) events.handOver();
      events.cut(reason || `the socket closed with the code ${code}`);
    };
    return { isNetwork: true, send: (frame) => socket.send(frame as string), close: () => socket.close() };
  }

  return new Dialer("websocket", dial).transport(options);
}
