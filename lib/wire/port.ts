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

/** Gives the function that stops listening. Chromium tells nobody that a port has closed: the heartbeat finds that. */
export function listenTo(port: Port, receive: (frame: Payload) => void, closed: () => void): () => void {
  const emitter = port as Emitter;
  const add = emitter.addEventListener ?? emitter.on;
  const remove = emitter.removeEventListener ?? emitter.off;
  const onMessage: Listener = (message) => {
    const frame = frameIn(message);
    if (frame !== undefined) receive(frame);
  };
  const listeners = Object.entries({ message: onMessage, close: closed, exit: closed });
  for (const [name, listener] of listeners) add?.call(port, name, listener);
  emitter.start?.();
  return () => {
    for (const [name, listener] of listeners) remove?.call(port, name, listener);
  };
}

export function verifyPort(port: Port): void {
  const { postMessage, on, addEventListener } = Object(port) as Partial<Emitter>;
  if (!postMessage || !(on ?? addEventListener))
    throw new TypeError("Expected a MessagePort, a Worker, or a worker's scope");
}
