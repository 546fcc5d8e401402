import { asPayload, type Payload } from "./frames.js";
import { byteText } from "./utf8.js";

/** A `MessagePort`, a `Worker` or a worker's own scope: of a browser, of `worker_threads` or of Electron. */
export interface Port {
  postMessage(message: never): void;
}

type Listener = (event: unknown) => void;

interface Emitter extends Port {
  on?: (name: string, listener: Listener) => void;
  off?: (name: string, listener: Listener) => void;
  addEventListener?: (name: string, listener: Listener) => void;
  removeEventListener?: (name: string, listener: Listener) => void;
  start?: () => void;
}

export const post = (port: Port, frame: Payload) => port.postMessage(frame as never);

/** An application may use the same port for messages of its own. */
function frameIn(message: unknown): Payload | undefined {
  const data = asPayload(message) ?? asPayload((Object(message) as { data?: unknown }).data);
  const start = typeof data === "string" ? data : data && byteText(data.subarray(0, 9));
  return start?.startsWith('{"type":"') && (typeof data !== "string" || data.includes("\n")) ? data : undefined;
}

/** Gives the function that stops listening. */
export function addListeners(port: Port, byEvent: Record<string, Listener>): () => void {
  const emitter = port as Emitter;
  const add = emitter.addEventListener ?? emitter.on;
  const remove = emitter.removeEventListener ?? emitter.off;
  const listeners = Object.entries(byEvent);
  for (const [name, listener] of listeners) add?.call(port, name, listener);
  return () => {
    for (const [name, listener] of listeners) remove?.call(port, name, listener);
  };
}

/** The events by which a port or a worker says that it has closed. Chromium has none: the heartbeat finds that. */
export const onClosing = (closed: () => void) => ({ close: closed, exit: closed });

/** A listener for messages that passes the frames among them on. */
export const onFrames =
  (receive: (frame: Payload) => void): Listener =>
  (message) => {
    const frame = frameIn(message);
    if (frame !== undefined) receive(frame);
  };

/** As `addListeners`, for frames. It also starts the port. */
export function listenTo(
  port: Port,
  receive: (frame: Payload) => void,
  others: Record<string, Listener> = {},
): () => void {
  const unlisten = addListeners(port, { message: onFrames(receive), ...others });
  (port as Emitter).start?.();
  return unlisten;
}

export const NOT_SERVED = "the port is no longer served";

/** What is kept for each port. It is global, since a reload of modules may bring a second copy of this package. */
export function byPort<T extends { isOpen: boolean }>(name: "clients" | "servers"): WeakMap<Port, T> {
  const registries = globalThis as Record<symbol, WeakMap<Port, T> | undefined>;
  return (registries[Symbol.for(`class-remoting.port-${name}`)] ??= new WeakMap());
}

/** A server would take the frames of the other end's server for a client's. */
export function refuseBothWays(port: Port, others: "clients" | "servers"): void {
  if (byPort(others).get(port)?.isOpen)
    throw new TypeError("A port carries calls one way only. For calls back, use a second MessageChannel");
}

export function verifyPort(port: Port): void {
  const { postMessage, on, addEventListener } = Object(port) as Partial<Emitter>;
  if (!postMessage || !(on ?? addEventListener))
    throw new TypeError("Expected a MessagePort, a Worker, or a worker's scope");
}
