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
import { Heartbeat } from "../../wire/heartbeat.js";
import { JSON_TYPE, MULTIPART_TYPE } from "../../wire/protocol.js";
import type { TraceFields } from "../../wire/tracing.js";
import type { RequestHeaders } from "../call.js";
import { type Endpoint, type HostBody, type HostResponse, refusalOf } from "../http/host.js";
import { notFound } from "../http/lookup.js";
import type { Origin } from "../inbound.js";
import { closing } from "../lifetime.js";
import { printError } from "../log.js";
import type { ApiTable } from "../table.js";
import { bodyOfFrame } from "./frame-body.js";
import { headersOfCall } from "./headers.js";
import type { ConnectionSettings } from "./limits.js";
import { type Send, SocketCall } from "./socket-call.js";

/** A socket or a port, as a connection needs it. */
export interface Line {
  /** May throw, if the line is broken. */
  send(frame: Payload): void;
  /** The bytes that wait to be sent. */
  queued(): number;
  close(code: number, reason: string): void;
}

/** Who opened a connection. */
export interface Peer extends Origin {
  headers: RequestHeaders;
}

/** The server's end of one connection. Each call is served as the HTTP request that it stands for. */
export class Connection {
  private readonly calls = new Map<number, SocketCall>();
  private readonly heartbeat: Heartbeat;
  private readonly forget: () => void;
  private lastId = 0;
  private heldBytes = 0;
  private isGreeted = false;
  private isOver = false;

  constructor(
    private readonly table: ApiTable,
    private readonly line: Line,
    private readonly peer: Peer,
    private readonly settings: ConnectionSettings,
  ) {
    const { lifetime } = table.settings;
    const giveUp = () => this.close(CLOSE.goingAway, "no heartbeat came");
    this.heartbeat = new Heartbeat(settings.heartbeat, () => this.send({ type: "ping" }), giveUp);
    lifetime.enter();
    this.forget = lifetime.onClose(() => this.closeIfDrained());
  }

  /** Never throws. */
  receive(data: unknown): void {
    if (this.isOver) return;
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
    this.drop();
    try {
      this.line.close(code, reason);
    } catch {
      // It has closed by itself.
    }
  }

  /** The line is gone, so each call's client has left. */
  drop(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.heartbeat.stop();
    this.forget();
    for (const call of this.calls.values()) call.leave();
    this.table.settings.lifetime.leave();
  }

  private readonly send: Send = (head, payload) => {
    if (this.isOver) return;
    const { queuedBytes } = this.settings;
    try {
      if (this.line.queued() <= queuedBytes) this.line.send(frameOf(head, payload));
      else this.close(CLOSE.overLimit, `more than ${queuedBytes} bytes were not read (limits.queuedBytes)`);
    } catch {
      this.close(CLOSE.overLimit, "a frame could not be sent");
    }
  };

  private take(head: Instance, payload: Payload, size: number): void {
    const { type, id } = head;
    if (type === "hello") return this.greet(head.version);
    if (!this.isGreeted) throw new FrameError("the first frame must be hello");
    if (type === "ping") return this.send({ type: "pong" });
    if (type === "pong") return;
    if (type === "bye") return this.close(CLOSE.normal, "");
    if (type !== "call" && type !== "cancel" && type !== "credit") throw new FrameError("a frame's type is unknown");
    if (!isCount(id) || (type === "call") !== id > this.lastId)
      throw new FrameError("each call's id must be above the last one's, and no other frame's may be");
    if (type === "call") return this.start((this.lastId = id), head, payload, size);
    // The call may have ended while this frame was on its way.
    if (type === "cancel") return this.calls.get(id)?.leave();
    if (!isCount(head.bytes)) throw new FrameError("a credit must be a count of bytes");
    this.calls.get(id)?.credit(head.bytes);
  }

  private greet(version: unknown): void {
    if (version !== FRAME_VERSION) throw new FrameError(`this server speaks version ${FRAME_VERSION} only`);
    if (this.isGreeted) throw new FrameError("hello came twice");
    const { calls, frameBytes } = this.settings;
    this.isGreeted = true;
    this.send({ type: "welcome", version, calls: finite(calls), frameBytes: finite(frameBytes) });
  }

  private start(id: number, { path, headers, parts }: Instance, payload: Payload, size: number): void {
    if (typeof path !== "string" || !isObject(headers)) throw new FrameError("a call must have a path and headers");
    const body = bodyOfFrame(parts, payload);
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
    void this.serve(path, headers, body, call)
      .then((response) => call.respond(response))
      .then((last) => {
        this.calls.delete(id);
        this.heldBytes -= size;
        this.send(...last);
        this.closeIfDrained();
      });
  }

  private serve(path: string, given: Instance, body: HostBody, call: SocketCall): Promise<HostResponse> {
    const { table, peer } = this;
    if (!table.operations.has(path)) return Promise.resolve(notFound());
    let headers: RequestHeaders;
    try {
      headers = headersOfCall(peer.headers, given, "parts" in body ? MULTIPART_TYPE : JSON_TYPE);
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
      readBody: () => body,
      hasLeft: () => call.hasLeft,
      onLeave: (listener) => call.onLeave(listener),
    });
  }

  private closeIfDrained(): void {
    if (this.table.settings.lifetime.closed && !this.calls.size) this.close(CLOSE.goingAway, closing().message);
  }
}

/** JSON has no Infinity. */
const finite = (limit: number) => Math.min(limit, Number.MAX_SAFE_INTEGER);
