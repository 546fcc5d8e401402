import { CallError } from "../../wire/call-error.js";
import { DEFAULT_HEARTBEAT_MS, verifyHeartbeat } from "../../wire/heartbeat.js";
import type { Transport, TransportRequest, TransportResponse } from "../../wire/transport.js";
import { jitteredDelay } from "../retry.js";
import { type Choice, type ClientLine, type LineEvents, Session } from "./session.js";

export interface SocketTransport extends Transport {
  /** Fails the calls that are under way, and any later ones, with `aborted`. */
  close(): void;
  /**
   * Sends later calls on a new socket, which has the cookies of that moment. Calls that are under way finish on the old one.
   * Streams are cut with `network`, so resumable ones go on, on the new one.
   */
  reconnect(): void;
}

export interface HeartbeatOption {
  /** Milliseconds between heartbeats. A server that is silent for three is cut off. Default 15,000; 0 sets none. */
  heartbeat?: number;
}

export type Dial = (events: LineEvents) => ClientLine;

const CLOSED = "its transport was closed";
const RECONNECTED = "its transport was told to reconnect";

/** Connects on first use, and again on the first use after a cut. All the transports on a port share one. */
export class Dialer {
  /** The one that takes new calls, and those that are finishing theirs. */
  private current: Session | undefined;
  private readonly sessions = new Set<Session>();
  private transports = 0;
  private lastId = 0;
  private failures = 0;
  /** Random, so that a server's clients do not all come back at once. */
  private notBefore = 0;
  private postponed: { timer: ReturnType<typeof setTimeout>; connect: () => void } | undefined;

  constructor(
    private readonly name: "websocket" | "port",
    private readonly dial: Dial,
  ) {}

  transport({ heartbeat = DEFAULT_HEARTBEAT_MS }: HeartbeatOption): SocketTransport {
    verifyHeartbeat(heartbeat);
    const owner = { heartbeat, isClosed: false };
    const isOwn: Choice = (call) => call.owner === owner;
    this.transports++;
    return {
      name: this.name,
      isShared: true,
      send: (request) =>
        owner.isClosed
          ? Promise.reject(new CallError("aborted", `${request.title} was not sent: its transport is closed`))
          : this.send(request, owner),
      close: () => {
        if (owner.isClosed) return;
        owner.isClosed = true;
        const isLast = --this.transports === 0;
        for (const session of this.sessions) {
          if (isLast) session.cut(CLOSED, "aborted");
          else session.fail(isOwn, CLOSED, "aborted");
        }
      },
      reconnect: () => this.reconnect((call) => isOwn(call) && call.request.streams),
    };
  }

  private send(request: TransportRequest, owner: { heartbeat: number }): Promise<TransportResponse> {
    if (this.current) return this.current.call(request, owner);
    const session = (this.current = new Session(this.lastId, (over) => this.onOver(over)));
    this.sessions.add(session);
    const answer = session.call(request, owner);
    const connect = () => {
      this.stopWaiting();
      session.connect(this.dial, owner.heartbeat);
    };
    const wait = this.notBefore - performance.now();
    if (wait > 0) this.postponed = { timer: setTimeout(connect, wait), connect };
    else connect();
    return answer;
  }

  private reconnect(isStream: Choice): void {
    this.failures = this.notBefore = 0;
    if (this.postponed) return this.postponed.connect();
    const session = this.current;
    // A port has no cookies, and room for one connection only.
    if (this.name === "websocket") this.current = undefined;
    session?.fail(isStream, RECONNECTED, "network");
    if (session !== this.current) session?.retire();
  }

  private onOver(session: Session): void {
    this.sessions.delete(session);
    if (session !== this.current) return;
    this.current = undefined;
    this.lastId = session.lastId;
    this.stopWaiting();
    this.failures = session.frameBytes === undefined ? this.failures + 1 : 1;
    this.notBefore = this.transports ? performance.now() + jitteredDelay(this.failures) : 0;
  }

  private stopWaiting(): void {
    clearTimeout(this.postponed?.timer);
    this.postponed = undefined;
  }
}
