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
  /** The transports that are open. */
  private readonly owners = new Set<{ heartbeat: number }>();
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
    const owner = { heartbeat };
    const isOwn: Choice = (call) => call.owner === owner;
    this.owners.add(owner);
    this.adjustHeartbeat();
    return {
      name: this.name,
      isShared: true,
      send: (request) =>
        this.owners.has(owner)
          ? this.send(request, owner)
          : Promise.reject(new CallError("aborted", `${request.title} was not sent: its transport is closed`)),
      close: () => {
        if (!this.owners.delete(owner)) return;
        for (const session of this.sessions) {
          if (this.owners.size) session.fail(isOwn, CLOSED, "aborted");
          else session.cut(CLOSED, "aborted");
        }
        this.adjustHeartbeat();
      },
      reconnect: () => this.reconnect((call) => isOwn(call) && call.request.streams),
    };
  }

  /** That of the most patient transport. */
  private get heartbeat(): number {
    const all = [...this.owners].map(({ heartbeat }) => heartbeat);
    return all.includes(0) ? 0 : Math.max(...all);
  }

  private adjustHeartbeat(): void {
    this.current?.setHeartbeat(this.heartbeat);
  }

  private send(request: TransportRequest, owner: object): Promise<TransportResponse> {
    if (this.current) return this.current.call(request, owner);
    const session = (this.current = new Session(this.lastId, this));
    this.sessions.add(session);
    const answer = session.call(request, owner);
    const connect = () => {
      this.stopWaiting();
      session.connect(this.dial, this.heartbeat);
    };
    const wait = this.notBefore - performance.now();
    if (wait > 0) this.postponed = { timer: setTimeout(connect, wait), connect };
    else connect();
    return answer;
  }

  private reconnect(isStream: Choice): void {
    const session = this.current;
    if (this.postponed) this.postponed.connect();
    else {
      // A port has no cookies, and room for one connection only.
      if (this.name === "websocket") session?.retire();
      session?.fail(isStream, RECONNECTED, "network");
    }
    this.failures = this.notBefore = 0;
  }

  onLeaving(session: Session): void {
    if (session !== this.current) return;
    this.current = undefined;
    if (this.name === "port") this.lastId = session.lastId;
    this.stopWaiting();
    this.failures = session.frameBytes === undefined ? this.failures + 1 : 1;
    this.notBefore = this.owners.size ? performance.now() + jitteredDelay(this.failures) : 0;
  }

  onOver(session: Session): void {
    this.sessions.delete(session);
  }

  private stopWaiting(): void {
    clearTimeout(this.postponed?.timer);
    this.postponed = undefined;
  }
}
