// Between two connections, a port's server may say that it has come or gone. Listening for that must neither hold a process
// open, nor start a port whose other messages the application has not asked for yet.
import { inBackground } from "../../schema/turns.js";
import { addListeners, type Port } from "../../wire/port.js";

type Listener = (message: unknown) => void;

interface NodeWorker extends Port {
  emit: (name: string, ...args: unknown[]) => boolean;
}

interface NodePort extends Port {
  listenerCount(name: string): number;
}

const LOOK_AGAIN_MS = 250;

/** It drops a message that has no listener, and any listener would undo its `unref()`. */
function overhearWorker(worker: NodeWorker, listener: Listener): () => void {
  const { emit } = worker;
  worker.emit = (name, ...args) => {
    if (name === "message") listener(args[0]);
    return emit.call(worker, name, ...args);
  };
  return () => (worker.emit = emit);
}

/** It keeps its messages while it has no listener. So ours is needed only beside the application's, and goes when that has. */
function overhearPort(port: NodePort, listener: Listener): () => void {
  let isWanted = true;
  let undo: (() => void)[] = [];
  function stop(): void {
    isWanted = false;
    for (const step of undo) step();
  }
  // The application may add its listener right after it has made the transport.
  queueMicrotask(() => {
    if (!isWanted || !port.listenerCount("message")) return;
    const timer = inBackground(LOOK_AGAIN_MS, () => port.listenerCount("message") > 1 || stop());
    undo = [addListeners(port, { message: listener, close: stop }), () => clearInterval(timer)];
  });
  return stop;
}

/** Gives the function that stops it. */
export function overhear(port: Port, listener: Listener): () => void {
  if ("threadId" in port && "emit" in port) return overhearWorker(port as NodeWorker, listener);
  if ("hasRef" in port && "listenerCount" in port) return overhearPort(port as NodePort, listener);
  return "hasRef" in port ? () => undefined : addListeners(port, { message: listener });
}
