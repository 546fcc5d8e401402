import { CallError } from "../../wire/call-error.js";
import { CLOSE, frameOf, type Payload } from "../../wire/frames.js";
import { DEFAULT_HEARTBEAT_MS, SILENCE, verifyHeartbeat } from "../../wire/heartbeat.js";
import { listenTo, type Port, post, verifyPort } from "../../wire/port.js";
import type { Transport, TransportRequest, TransportResponse } from "../../wire/transport.js";
import { jitteredDelay } from "../retry.js";
import { type ClientLine, type LineEvents, Session } from "./session.js";

export interface SocketTransport extends Transport {
  /** Fails the calls that are under way, and any later ones, with `aborted`. */
  close(): void;
}

interface HeartbeatOption {
  /** Milliseconds between heartbeats. A server that is silent for three is cut off. Default 15,000; 0 sets none. */
  heartbeat?: number;
}

/** Connects on first use, and again on the first use after a cut. */
function transportOver(
  name: string,
  dial: (events: LineEvents) => ClientLine,
  heartbeat = DEFAULT_HEARTBEAT_MS,
): SocketTransport {
  verifyHeartbeat(heartbeat);
  let session: Session | undefined;
  let isClosed = false;
  let failures = 0;
  /** Random, so that a server's clients do not all come back at once. */
  let notBefore = 0;
  let timer: ReturnType<typeof setTimeout> | undefined;

  function onOver({ limits }: Session): void {
    session = undefined;
    clearTimeout(timer);
    failures = limits ? 1 : failures + 1;
    notBefore = Date.now() + jitteredDelay(failures);
  }

  function send(request: TransportRequest): Promise<TransportResponse> {
    if (isClosed)
      return Promise.reject(new CallError("aborted", `${request.title} was not sent: its transport is closed`));
    if (session) return session.call(request);
    const fresh = (session = new Session(onOver));
    const answer = fresh.call(request);
    const wait = notBefore - Date.now();
    if (wait > 0) timer = setTimeout(() => fresh.connect(dial, heartbeat), wait);
    else fresh.connect(dial, heartbeat);
    return answer;
  }

  function close(): void {
    isClosed = true;
    session?.cut("its transport was closed", "aborted");
  }

  return { name, isShared: true, send, close };
}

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
  url: string,
  options: HeartbeatOption & { WebSocket?: WebSocketClass } = {},
): SocketTransport {
  // Looked up at the first call, so that a module which makes a transport can be loaded for rendering on a server.
  function addressed(): [WebSocketClass, string] {
    const Socket = options.WebSocket ?? (globalThis as { WebSocket?: WebSocketClass }).WebSocket;
    if (!Socket) throw new TypeError('there is no global WebSocket here. Pass { WebSocket } from "ws"');
    return [Socket, socketUrlOf(url)];
  }

  function dial(events: LineEvents): ClientLine {
    const [Socket, address] = addressed();
    const socket = new Socket(address) as WebSocket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => events.opened();
    socket.onmessage = ({ data }) => events.receive(data);
    socket.onerror = (event) =>
      events.cut((event as Partial<ErrorEvent>).message || "the socket failed, or was refused");
    socket.onclose = ({ code, reason }) => events.cut(reason || `the socket closed with the code ${code}`);
    return { send: (frame) => socket.send(frame as string), close: () => socket.close() };
  }

  return transportOver("websocket", dial, options.heartbeat);
}

/** How long a port whose server has gone away is given to be served again. */
const RETURN_MS = 1000;

const GOING_AWAY = `{"type":"close","code":${CLOSE.goingAway},`;

/**
 * A transport on a port or a worker whose other end has `servePort`. Make one for each port, and share it among clients.
 *
 * ```ts
 * const hasher = createClient(Hasher, { transport: messagePort(new Worker("worker.js")) });
 * ```
 */
export function messagePort(port: Port, options: HeartbeatOption = {}): SocketTransport {
  verifyPort(port);
  let hasClosed = false;
  let isDeserted = false;
  function dial(events: LineEvents): ClientLine {
    if (hasClosed) throw new Error("the port has closed");
    const onClose = () => {
      hasClosed = true;
      events.cut("the port has closed");
    };
    const timer = isDeserted ? setTimeout(() => events.cut("the port is no longer served"), RETURN_MS) : undefined;
    function receive(frame: Payload): void {
      clearTimeout(timer);
      isDeserted = typeof frame === "string" && frame.startsWith(GOING_AWAY) && !frame.includes(SILENCE);
      events.receive(frame);
    }
    const unlisten = listenTo(port, receive, onClose);
    events.opened();
    return {
      send: (frame) => post(port, frame),
      close() {
        clearTimeout(timer);
        unlisten();
        // The port is the application's, so it stays open. This ends the calls at its other end.
        if (!hasClosed) post(port, frameOf({ type: "bye" }));
      },
    };
  }
  return transportOver("port", dial, options.heartbeat);
}
