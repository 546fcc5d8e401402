import { CLOSE, frameOf, type Payload } from "../../wire/frames.js";
import { SILENCE } from "../../wire/heartbeat.js";
import {
  addListeners,
  byPort,
  listenTo,
  NOT_SERVED,
  onClosing,
  onFrames,
  type Port,
  post,
  refuseBothWays,
  verifyPort,
} from "../../wire/port.js";
import { Dialer, type HeartbeatOption, type SocketTransport } from "./dialer.js";
import type { ClientLine, LineEvents } from "./line.js";
import { overhear } from "./overhear.js";

/** How long a port whose server has gone away is given to be served again. */
const RETURN_MS = 1000;

const GOING_AWAY = `{"type":"close","code":${CLOSE.goingAway},`;

const BYE = frameOf({ type: "bye" });

/** Only Node can tell afterwards: a worker that has exited has no thread, and a closed port cannot hold the process open. */
function hasClosed(port: Port): boolean {
  const ofNode = port as Port & { threadId?: number; hasRef?: () => boolean; ref(): void; unref(): void };
  if (ofNode.threadId === -1) return true;
  if (ofNode.hasRef?.() !== false) return false;
  ofNode.ref();
  const isOpen = ofNode.hasRef();
  ofNode.unref();
  return !isOpen;
}

/** What is known of a port's other end. It is watched from the first transport on, since a worker may die before any call. */
class OtherEnd {
  /** Why nothing will ever answer. */
  private death: string | undefined;
  /** Why nothing may answer, until the next frame. */
  private doubt: string | undefined;
  private hasSpoken = false;
  private events: LineEvents | undefined;
  private unlisten: () => void;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly port: Port) {
    const closed = () => this.die("the port has closed");
    addListeners(port, onClosing(closed));
    if (hasClosed(port)) closed();
    this.unlisten = this.overhear();
    // A page's Worker tells only of errors. On Node's, a listener would keep them from being thrown.
    if ("terminate" in port && "addEventListener" in port)
      addListeners(port, { error: (event) => this.onError(event) });
  }

  dial(events: LineEvents): ClientLine {
    if (this.death) {
      events.die(this.death);
      return { isNetwork: false, send: () => undefined, close: () => undefined };
    }
    const { port } = this;
    this.unlisten();
    this.unlisten = listenTo(port, (frame) => this.receive(frame));
    this.events = events;
    this.waitForReturn();
    events.opened();
    return {
      isNetwork: false,
      send: (frame) => post(port, frame),
      close: () => {
        clearTimeout(this.timer);
        this.events = undefined;
        this.unlisten();
        if (this.death) return;
        this.unlisten = this.overhear();
        // The port is the application's, so it stays open. This ends the calls at its other end.
        post(port, BYE);
      },
    };
  }

  private overhear(): () => void {
    return overhear(
      this.port,
      onFrames((frame) => this.receive(frame)),
    );
  }

  private receive(frame: Payload): void {
    const isGoing = typeof frame === "string" && frame.startsWith(GOING_AWAY) && !frame.includes(SILENCE);
    this.hasSpoken = true;
    this.doubt = isGoing || frame === BYE ? NOT_SERVED : undefined;
    this.waitForReturn();
    // Before the welcome, a server's going is news of an earlier connection, and another may have come since.
    if (this.events?.isWelcomed ? frame !== BYE : !this.doubt) this.events?.receive(frame);
  }

  /** A script that could not be fetched gives an event with no message. A page's worker that throws may still go on, and Deno's does not. */
  private onError(event: unknown): void {
    const { message } = Object(event) as { message?: string };
    if (this.hasSpoken && !("Deno" in globalThis)) return;
    if (message === undefined) return this.die("the worker's script could not be loaded");
    this.doubt = `the worker has failed: ${message}`;
    this.waitForReturn();
    if (this.hasSpoken && this.events) post(this.port, frameOf({ type: "ping" }));
  }

  private waitForReturn(): void {
    const { doubt, events } = this;
    clearTimeout(this.timer);
    if (doubt && events) this.timer = setTimeout(() => events.cut(doubt), RETURN_MS);
  }

  private die(reason: string): void {
    this.death = reason;
    this.events?.die(reason);
  }
}

/**
 * A transport on a port or a worker whose other end has `servePort`. Any number of clients may share it.
 *
 * ```ts
 * const hasher = createClient(Hasher, { transport: messagePort(new Worker("worker.js")) });
 * ```
 */
export function messagePort(port: Port, options: HeartbeatOption = {}): SocketTransport {
  verifyPort(port);
  refuseBothWays(port, "servers");
  const dialers = byPort<Dialer>("clients");
  let dialer = dialers.get(port);
  if (!dialer) {
    const otherEnd = new OtherEnd(port);
    dialer = new Dialer("port", (events) => otherEnd.dial(events));
    dialers.set(port, dialer);
  }
  return dialer.transport(options);
}
