import { ApiError } from "../../contract/api-error.js";
import { type Instance, isObject } from "../../schema/kinds.js";
import { byteLength } from "../../wire/bytes.js";
import {
  asPayload,
  CLOSE,
  FRAME_VERSION,
  FrameError,
  frameOf,
  isCount,
  type Payload,
  readFrame,
} from "../../wire/frames.js";
import { Heartbeat, SILENCE } from "../../wire/heartbeat.js";
import { JSON_TYPE } from "../../wire/protocol.js";
import type { TraceFields } from "../../wire/tracing.js";
import type { RequestHeaders } from "../call.js";
import { type Endpoint, type HostResponse, refusalOf } from "../http/host.js";
import { refused } from "../http/intake.js";
import { notFound } from "../http/lookup.js";
import type { Origin } from "../inbound.js";
import { closing } from "../lifetime.js";
import { printError } from "../log.js";
import { type Patience, patienceForReceipt, type Transfer, USUAL_PATIENCE, type Watch } from "../stalls.js";
import type { ApiTable } from "../table.js";
import { bodyOfFrame, type FrameBody } from "./frame-body.js";
import { headersOfCall } from "./headers.js";
import { Inlet } from "./inlet.js";
import type { ConnectionSettings } from "./limits.js";
import type { Line } from "./line.js";
import { Outbox } from "./outbox.js";
import { type Send, SocketCall } from "./socket-call.js";

/** Who opened a connection. */
export interface Peer extends Origin {
  headers: RequestHeaders;
}

/** The server's end of one connection. Each call is served as the HTTP request that it stands for. */
export class Connection implements Transfer {
  isHostClosing = false;
  private readonly watch: Watch;
  private readonly inlet: Inlet;
  private readonly outbox: Outbox;
  private readonly calls = new Map<number, SocketCall>();
  private readonly heartbeat: Heartbeat;
  private readonly forget: () => void;
  private lastId = 0;
  private heldBytes = 0;
  private readonly isCounted: boolean;
  /** `closing`: we have closed the line, and its last frames may still be leaving. */
  private phase: "new" | "open" | "closing" | "gone" = "new";

  constructor(
    private readonly table: ApiTable,
    private readonly line: Line,
    private readonly peer: Peer,
    private readonly settings: ConnectionSettings,
  ) {
    const traffic = table.settings;
    this.inlet = new Inlet(line, traffic, this);
    this.outbox = new Outbox(line, traffic);
    this.heartbeat = new Heartbeat(
      settings.heartbeat,
      () => this.ping(),
      () => this.closeAsSilent(),
    );
    this.isCounted = traffic.lifetime.enter();
    this.forget = traffic.lifetime.onClose(() => this.closeIfDrained());
    this.watch = traffic.stalls.add(this);
  }

  private get isOver(): boolean {
    return this.phase === "closing" || this.phase === "gone";
  }

  private get isDraining(): boolean {
    return this.isHostClosing || this.table.settings.lifetime.closed;
  }

  /** Treats this connection as `api.close()` would, for a host that closes while the API goes on. */
  drain(): void {
    this.isHostClosing = true;
    for (const call of this.calls.values()) call.endStream();
    this.closeIfDrained();
  }

  /** For a host that sees a frame's bytes before the frame is whole. */
  arrive(bytes: number): void {
    if (this.phase !== "gone") this.inlet.arrive(bytes);
  }

  /** Never throws. */
  receive(data: unknown): void {
    if (!this.isOver) this.read(data);
    this.inlet.drop();
    this.closeIfDrained();
  }

  private read(data: unknown): void {
    this.heartbeat.hear();
    try {
      const frame = asPayload(data);
      if (frame === undefined) throw new FrameError("a frame must be text or bytes");
      const size = byteLength(frame);
      if (size > this.settings.frameBytes)
        throw new FrameError(
          `a frame is larger than ${this.settings.frameBytes} bytes (limits.frameBytes)`,
          CLOSE.overLimit,
        );
      const { head, payload } = readFrame(frame);
      this.take(head, payload, size);
    } catch (error) {
      if (error instanceof FrameError) this.close(error.code, error.message);
      else printError("A socket's frame", "could not be read", error);
    }
  }

  /** Tells the other end why. */
  close(code: number, reason: string): void {
    if (this.isOver) return;
    this.stopServing();
    this.table.settings.stalls.look();
    try {
      this.line.close(code, reason);
    } catch {
      // It has closed by itself.
      this.drop();
    }
  }

  /** The line is gone. */
  drop(): void {
    if (this.phase === "gone") return;
    const { lifetime, stalls } = this.table.settings;
    if (!this.isOver) this.stopServing();
    this.phase = "gone";
    this.inlet.drop();
    this.outbox.release();
    stalls.delete(this.watch);
    if (this.isCounted) lifetime.leave();
  }

  /** No answer can reach its caller any more. */
  private stopServing(): void {
    this.phase = "closing";
    this.heartbeat.stop();
    this.forget();
    for (const call of this.calls.values()) call.leave();
  }

  progress(): number {
    this.outbox.look();
    return this.outbox.taken;
  }

  patience(): Patience | undefined {
    const { outbox } = this;
    if (this.phase !== "closing") return outbox.share.isInTheWay ? USUAL_PATIENCE : undefined;
    const awaitsReceipt = this.isDraining && !outbox.look();
    return awaitsReceipt ? patienceForReceipt(outbox.sent) : USUAL_PATIENCE;
  }

  giveUp(): void {
    this.close(CLOSE.overLimit, "it stood still while the server needed its room (limits.totalBytes)");
    this.line.cut?.();
    this.drop();
  }

  /** While we do not read, the silence is our own. */
  private ping(): void {
    if (this.inlet.isPaused) this.heartbeat.hear();
    this.send({ type: "ping" });
  }

  private closeAsSilent(): void {
    this.close(CLOSE.goingAway, SILENCE);
  }

  private readonly send: Send = (head, payload) => {
    if (this.isOver) return;
    const { queuedBytes } = this.settings;
    try {
      if (this.outbox.look() <= queuedBytes) this.outbox.send(frameOf(head, payload));
      else this.close(CLOSE.overLimit, `more than ${queuedBytes} bytes were not read (limits.queuedBytes)`);
    } catch {
      this.close(CLOSE.overLimit, "a frame could not be sent");
    }
  };

  private take(head: Instance, payload: Payload, size: number): void {
    const { type, id } = head;
    if (type === "hello") return this.greet(head.version);
    if (this.phase === "new") throw new FrameError("the first frame must be hello");
    if (type === "ping") return this.send({ type: "pong" });
    if (type === "pong") return;
    if (type === "bye") return this.close(CLOSE.normal, "");
    if (type !== "call" && type !== "cancel" && type !== "credit") throw new FrameError("a frame's type is unknown");
    if (!isCount(id) || (type === "call" ? id <= this.lastId : id > this.lastId))
      throw new FrameError("each call's id must be above the last one's, and no other frame's may be");
    if (type === "call") return this.start((this.lastId = id), head, payload, size);
    // The call may have ended while this frame was on its way.
    if (type === "cancel") return this.calls.get(id)?.leave();
    if (!isCount(head.bytes)) throw new FrameError("a credit must be a count of bytes");
    this.calls.get(id)?.credit(head.bytes);
  }

  private greet(version: unknown): void {
    if (version !== FRAME_VERSION) throw new FrameError(`this server speaks version ${FRAME_VERSION} only`);
    if (this.phase !== "new") throw new FrameError("hello came twice");
    const { calls, frameBytes } = this.settings;
    this.phase = "open";
    this.send({ type: "welcome", version, calls: finite(calls), frameBytes: finite(frameBytes) });
  }

  private start(id: number, { path, headers, parts }: Instance, payload: Payload, size: number): void {
    if (typeof path !== "string" || !isObject(headers)) throw new FrameError("a call must have a path and headers");
    const content = bodyOfFrame(parts, payload, this.table.settings.limits);
    const call = new SocketCall(id, this.send);
    // A cancelled call keeps its place until it has ended, or cancelling would get round the limit.
    const { calls, queuedBytes } = this.settings;
    if (this.calls.size >= calls || (this.heldBytes && this.heldBytes + size > queuedBytes)) {
      const { status, body } = refusalOf(
        new ApiError("rate_limited", "This socket has too many calls, or too many bytes, under way"),
      );
      return this.send({ type: "answer", id, status, headers: { "content-type": JSON_TYPE } }, body as string);
    }
    this.calls.set(id, call);
    this.heldBytes += size;
    const held = this.inlet.hold(content.body.kind === "problem" ? 0 : size);
    const { share } = held;
    const serve = (hasRoom: boolean) => {
      if (!hasRoom && content.body.kind !== "problem") content.body = refused("noRoom");
      return this.serve(path, headers, content, call);
    };
    // A caller who leaves gives up the place in the line too.
    if (held.kind === "waiting") call.caller.onLeave(() => share.isWaiting && share.release());
    void (held.kind === "waiting" ? held.admitted.then(serve) : serve(held.kind === "admitted"))
      .then((response) => call.respond(response))
      .then((last) => {
        this.calls.delete(id);
        this.heldBytes -= size;
        this.send(...last);
        share.release();
        this.closeIfDrained();
      });
  }

  private serve(path: string, given: Instance, content: FrameBody, call: SocketCall): Promise<HostResponse> {
    const { table, peer } = this;
    if (!table.operations.has(path)) return Promise.resolve(notFound());
    if (this.isHostClosing) return Promise.resolve(refusalOf(closing()));
    let headers: RequestHeaders;
    try {
      headers = headersOfCall(peer.headers, given, content.contentType);
    } catch (error) {
      return Promise.resolve(refusalOf(error as ApiError));
    }
    return (table.endpoints.get(path) as Endpoint).serve({
      host: peer.host,
      native: peer.native,
      extra: peer.extra,
      shared: { by: "a socket", trace: given as TraceFields },
      verb: "POST",
      headers,
      readBody: () => content.body,
      hasLeft: () => call.caller.hasLeft,
      onLeave: (listener) => call.caller.onLeave(listener),
    });
  }

  closeIfDrained(): void {
    const awaitsFrame = this.inlet.isAwaited && !this.isHostClosing;
    if (this.isDraining && !this.calls.size && !awaitsFrame) this.close(CLOSE.goingAway, closing().message);
  }
}

/** JSON has no Infinity. */
const finite = (limit: number) => Math.min(limit, Number.MAX_SAFE_INTEGER);
