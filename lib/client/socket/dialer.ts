import { CallError } from "../../wire/call-error.js";
import { DEFAULT_HEARTBEAT_MS, verifyHeartbeat } from "../../wire/heartbeat.js";
import type { Transport, TransportRequest, TransportResponse } from "../../wire/transport.js";
import { jitteredDelay } from "../retry.js";
import { handedOver } from "./hand-over.js";
import type { ClientLine, LineEvents, SessionOwner } from "./line.js";
import { type Choice, Session } from "./session.js";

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
export class Dialer implements SessionOwner<Session> {
  /** The one that takes new calls, and those that are finishing theirs. */
  private current: Session | undefined;
  private readonly sessions = new Set<Session>();
  /** The transports that are open. */
  private readonly owners = new Set<{ heartbeat: number }>();
  private lastId = 0;
  private failures = 0;
  /** Random, so that a server's clients do not all come back at once. */
  private notBefore = 0;
  /** Set while the current session has not dialed. */
  private postponed: { timer?: ReturnType<typeof setTimeout> } | undefined;

  constructor(
    private readonly name: "websocket" | "port",
    private readonly dial: Dial,
  ) {}

  get isOpen(): boolean {
    return this.owners.size > 0;
  }

  /** A port has no cookies, and room for one connection only. */
  private get isPort(): boolean {
    return this.name === "port";
  }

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
          if (this.isOpen) session.fail(isOwn, CLOSED, "aborted");
          else session.cut(CLOSED, "aborted");
        }
        this.adjustHeartbeat();
      },
      reconnect: () => this.reconnect((call) => isOwn(call) && call.request.streams),
    };
  }

  private get dialed(): Session[] {
    return [...this.sessions].filter((session) => session !== this.current || !this.postponed);
  }

  /** That of the most patient transport. */
  private get heartbeat(): number {
    const all = [...this.owners].map(({ heartbeat }) => heartbeat);
    return all.includes(0) ? 0 : Math.max(...all);
  }

  private adjustHeartbeat(): void {
    for (const session of this.dialed) session.setHeartbeat(this.heartbeat);
  }

  send(request: TransportRequest, owner: object): Promise<TransportResponse> {
    if (this.current) return this.current.call(request, owner);
    const session = (this.current = new Session(this));
    this.sessions.add(session);
    this.postponed = {};
    const answer = session.call(request, owner);
    this.connectWhenDue();
    return answer;
  }

  private connectWhenDue(): void {
    const { postponed } = this;
    if (!postponed || (this.isPort && this.sessions.size > 1)) return;
    const wait = this.notBefore - performance.now();
    clearTimeout(postponed.timer);
    if (wait > 0) postponed.timer = setTimeout(() => this.connect(), wait);
    else this.connect();
  }

  private connect(): void {
    this.stopWaiting();
    this.current?.connect(this.dial, this.heartbeat, this.lastId);
  }

  private reconnect(isStream: Choice): void {
    const { current, postponed } = this;
    if (!postponed && !this.isPort) current?.retire();
    for (const session of this.dialed) session.fail(isStream, RECONNECTED, "network");
    // These were made with the old cookies, and their socket has gone.
    if (postponed && !this.isPort) current?.fail(({ request }) => handedOver.has(request), RECONNECTED, "network");
    this.failures = this.notBefore = 0;
    this.connectWhenDue();
  }

  onLeaving(session: Session): boolean {
    if (session !== this.current) return false;
    this.current = undefined;
    this.stopWaiting();
    this.failures = session.isWelcomed ? 1 : this.failures + 1;
    this.notBefore = this.isOpen ? performance.now() + jitteredDelay(this.failures) : 0;
    return true;
  }

  onOver(session: Session): void {
    this.sessions.delete(session);
    if (!this.isPort) return;
    this.lastId = Math.max(this.lastId, session.lastId);
    if (this.isOpen) this.connectWhenDue();
  }

  private stopWaiting(): void {
    clearTimeout(this.postponed?.timer);
    this.postponed = undefined;
  }
}
