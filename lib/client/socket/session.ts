import { isBytes, isObject } from "../../schema/kinds.js";
import { concat } from "../../wire/bytes.js";
import { CallError, type CallErrorCode } from "../../wire/call-error.js";
import {
  asPayload,
  bytesIn,
  type ClientHead,
  FRAME_VERSION,
  FrameError,
  frameOf,
  isCount,
  type Payload,
  readFrame,
  type ServerHead,
  WINDOW_BYTES,
} from "../../wire/frames.js";
import { Heartbeat, SILENCE } from "../../wire/heartbeat.js";
import type { TransportRequest, TransportResponse } from "../../wire/transport.js";
import { FINAL } from "../retry.js";
import { callFrame, problemOf } from "./call-frame.js";
import { handedOver, notRun } from "./hand-over.js";
import { IncomingStream } from "./incoming-stream.js";
import type { ClientLine, LineEvents, SessionOwner } from "./line.js";

/** Streams have places of their own, so that open ones starve no call. */
interface Queue {
  unsent: Set<Pending>;
  places: { free: number };
}

interface Pending {
  request: TransportRequest;
  /** The transport that it was given to. */
  owner: object;
  /** Where it waits for a place, and takes one. */
  queue: Queue;
  pieces: Uint8Array[];
  resolve: (response: TransportResponse | Promise<TransportResponse>) => void;
  reject: (error: CallError) => void;
  /** Set once it is sent. */
  id?: number;
  stream?: IncomingStream;
  isCancelled?: boolean;
}

/** A frame's payload, behind the pieces that came before it. Bytes are copied, since they share their buffer with the head. */
function wholePayload({ pieces }: Pending, payload: Payload): Uint8Array {
  return typeof payload === "string" && !pieces.length
    ? bytesIn(payload)
    : concat([...pieces.splice(0), bytesIn(payload)]);
}

const NO_PLACE = ", while it waited for a place on its socket (limits.calls)";

/** Whose calls, or which of them, are meant. */
export type Choice = (call: { request: TransportRequest; owner: object }) => boolean;

/** The client's end of one connection. */
export class Session implements LineEvents {
  /** Known once the server has said welcome. */
  private frameBytes: number | undefined;
  isOver = false;
  lastId = 0;
  private earlierId = 0;
  private line: ClientLine | undefined;
  private heartbeat: Heartbeat | undefined;
  private readonly calls: Queue = { unsent: new Set(), places: { free: 0 } };
  private readonly streams: Queue = { unsent: new Set(), places: { free: 0 } };
  /** A cancelled call stays until the server ends it, since it holds its place there. */
  private readonly sent = new Map<number, Pending>();
  private isOpen = false;
  /** Tells the answer to our last hello from those to earlier ones. A server of 0.2 does not give it back. */
  private echo = 0;
  private isRetired = false;
  private isDead = false;
  /** What has come since we last sent anything. */
  private unansweredBytes = 0;

  constructor(private readonly owner: SessionOwner<Session>) {}

  get isWelcomed(): boolean {
    return this.frameBytes !== undefined;
  }

  private get pending(): Pending[] {
    return [...this.sent.values(), ...this.calls.unsent, ...this.streams.unsent];
  }

  setHeartbeat(milliseconds: number): void {
    this.heartbeat?.stop();
    const ping = () => this.isWelcomed && this.send({ type: "ping" });
    this.heartbeat = new Heartbeat(milliseconds, ping, () => this.cut(SILENCE));
  }

  /** Ids go on from `earlierId`, since answers to an earlier connection may still come on a port. */
  connect(dial: (events: LineEvents) => ClientLine, heartbeat: number, earlierId: number): void {
    this.lastId = this.earlierId = earlierId;
    this.setHeartbeat(heartbeat);
    try {
      this.line = dial(this);
      if (this.isOpen) this.opened();
    } catch (error) {
      this.cut((error as Error).message);
    }
  }

  call(request: TransportRequest, owner: object): Promise<TransportResponse> {
    return new Promise((resolve, reject) => {
      const queue = request.streams ? this.streams : this.calls;
      const pending = { request, owner, queue, pieces: [], resolve, reject };
      queue.unsent.add(pending);
      request.stop.onStop(() => this.cancel(pending));
      this.sendWaiting();
      if (this.isWelcomed && queue.unsent.has(pending)) request.stop.note = NO_PLACE;
    });
  }

  opened(): void {
    this.isOpen = true;
    this.echo = Math.floor(Math.random() * 2 ** 32);
    const takes = this.line?.isNetwork ? ["piece", "drain"] : ["drain"];
    this.send({ type: "hello", version: FRAME_VERSION, takes, echo: this.echo });
  }

  receive(data: unknown): void {
    if (this.isOver) return;
    this.heartbeat?.hear();
    try {
      const { head, payload } = readFrame(asPayload(data) ?? "");
      this.take(head as ServerHead, payload);
      // On a slow network the server's ping lies behind its answers, and it would take us for silent.
      if (this.line?.isNetwork && (this.unansweredBytes += payload.length) >= WINDOW_BYTES) this.send({ type: "pong" });
    } catch (error) {
      this.cut(`the server broke the protocol: ${(error as Error).message}`, "bad_response");
    }
  }

  die(reason: string): void {
    this.isDead = true;
    this.cut(reason);
  }

  /** Fails every call. */
  cut(reason: string, code: CallErrorCode = "network"): void {
    if (this.isOver) return;
    this.isOver = true;
    this.heartbeat?.stop();
    this.owner.onLeaving(this);
    this.line?.close();
    this.owner.onOver(this);
    this.fail(() => true, reason, code);
  }

  /** Fails some calls, and tells the server. */
  fail(isChosen: Choice, reason: string, code: CallErrorCode): void {
    for (const pending of this.pending.filter(isChosen)) {
      const { request, reject, stream } = pending;
      const error = new CallError(code, `${request.title} got no complete answer: ${reason}`);
      if (this.isDead) Object.defineProperty(error, FINAL, { value: true });
      if (stream) stream.end(undefined, error);
      else if (code === "network" && handedOver.has(request)) pending.resolve(notRun());
      else reject(error);
      this.cancel(pending);
    }
  }

  /** Closes it as soon as no call waits for its answer. */
  retire(): void {
    this.isRetired = true;
    this.owner.onLeaving(this);
    this.closeIfDue();
  }

  handOver(lastId = Infinity): void {
    // After a `reconnect()` its calls stay, or they would get the new cookies.
    if (!this.owner.onLeaving(this)) return;
    for (const pending of this.pending.filter(
      ({ id, isCancelled }) => !isCancelled && (id === undefined || id > lastId),
    )) {
      // A server that has closed may turn every new socket away.
      if (handedOver.has(pending.request)) continue;
      handedOver.add(pending.request);
      this.cancel(pending);
      pending.resolve(this.owner.send(pending.request, pending.owner));
    }
  }

  private closeIfDue(): void {
    if (this.isRetired && !this.isOver && this.pending.every(({ isCancelled }) => isCancelled))
      this.cut("its socket was replaced");
  }

  private send(frame: ClientHead | Payload): void {
    this.unansweredBytes = 0;
    try {
      if (!this.isOver) this.line?.send(typeof frame === "string" || isBytes(frame) ? frame : frameOf(frame));
    } catch (error) {
      this.cut((error as Error).message);
    }
  }

  private sendWaiting(): void {
    for (const { unsent, places } of [this.calls, this.streams]) {
      for (const pending of unsent) {
        if (!places.free || this.isOver) break;
        unsent.delete(pending);
        this.sendCall(pending);
      }
    }
  }

  private sendCall(pending: Pending): void {
    const { request } = pending;
    request.stop.note = "";
    handedOver.delete(request);
    const frame = callFrame(this.lastId + 1, request);
    const problem = problemOf(frame, request, this.frameBytes as number);
    if (problem) return pending.reject(problem);
    pending.queue.places.free--;
    this.sent.set((pending.id = ++this.lastId), pending);
    this.send(frame);
  }

  private cancel(pending: Pending): void {
    const { id, isCancelled } = pending;
    pending.isCancelled = true;
    pending.pieces = [];
    if (pending.queue.unsent.delete(pending)) pending.request.stop.note = "";
    if (id !== undefined && this.sent.has(id) && !isCancelled) this.send({ type: "cancel", id });
    this.closeIfDue();
  }

  private take(head: ServerHead, payload: Payload): void {
    if (head.type === "close") return this.cut(head.reason);
    if (!this.isWelcomed) return this.takeGreeting(head);
    if (head.type === "ping") return this.send({ type: "pong" });
    if (head.type === "drain") return this.handOver(head.lastId);
    if (head.type === "pong" || head.type === "welcome") return;
    // A port's other end has started anew, and knows nothing of these calls.
    if (head.type === "ready") return this.cut("the server has restarted");
    if (!("id" in head)) throw new FrameError("a frame belongs to no call");
    if (head.id <= this.earlierId) return;
    const pending = this.sent.get(head.id);
    if (!pending) throw new FrameError("a frame belongs to no call");
    this.takeOfCall(pending, head, payload);
    if (head.type !== "answer" && head.type !== "end") return;
    this.sent.delete(head.id);
    pending.queue.places.free++;
    this.sendWaiting();
    this.closeIfDue();
  }

  private takeOfCall(pending: Pending, head: Extract<ServerHead, { id: number }>, payload: Payload): void {
    const { stream, isCancelled } = pending;
    if (head.type === "piece") {
      if (!isCancelled) pending.pieces.push(bytesIn(payload));
    } else if (stream && (head.type === "chunk" || head.type === "end")) {
      if (head.type === "end") stream.end(wholePayload(pending, payload));
      else if (!isCancelled) stream.add(wholePayload(pending, payload));
    } else if (!stream && (head.type === "answer" || head.type === "open")) {
      if (!isCount(head.status) || !isObject(head.headers))
        throw new FrameError("an answer must have a status and headers");
      const body = head.type === "open" ? this.openStream(head.id, pending) : wholePayload(pending, payload);
      pending.resolve({ status: head.status, headers: head.headers, body });
    } else throw new FrameError("a frame came out of turn");
  }

  private openStream(id: number, pending: Pending): TransportResponse["body"] {
    const cancel = () => this.cancel(pending);
    pending.stream = new IncomingStream((bytes) => this.send({ type: "credit", id, bytes }), cancel);
    if (pending.request.streams) return pending.stream;
    cancel();
    return new Uint8Array();
  }

  /** On a port, frames of an earlier connection may still come first. */
  private takeGreeting(head: ServerHead): void {
    if (head.type === "ready") return this.opened();
    if (head.type !== "welcome" || (head.echo ?? this.echo) !== this.echo) return;
    const { version, calls, streams, frameBytes } = head;
    if (version !== FRAME_VERSION || !isCount(calls) || !isCount(frameBytes))
      throw new FrameError(`this client speaks version ${FRAME_VERSION} only`);
    this.frameBytes = frameBytes;
    this.calls.places = { free: calls };
    // A server of 0.2 counts the two together.
    this.streams.places = isCount(streams) ? { free: streams } : this.calls.places;
    for (const { request } of this.pending) request.stop.note = NO_PLACE;
    this.sendWaiting();
    this.closeIfDue();
  }
}
