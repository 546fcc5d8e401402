import { isBytes, isObject } from "../../schema/kinds.js";
import { byteLength } from "../../wire/bytes.js";
import { CallError, type CallErrorCode } from "../../wire/call-error.js";
import {
  asPayload,
  type ClientHead,
  FRAME_VERSION,
  FrameError,
  frameOf,
  isCount,
  MOST_HEAD_BYTES,
  type Payload,
  readFrame,
  type ServerHead,
} from "../../wire/frames.js";
import { Heartbeat, SILENCE } from "../../wire/heartbeat.js";
import { PROXY_HEADER } from "../../wire/protocol.js";
import type { TransportRequest, TransportResponse } from "../../wire/transport.js";
import { encodeUtf8 } from "../../wire/utf8.js";
import { IncomingStream } from "./incoming-stream.js";

/** A socket or a port, from when it is open. */
export interface ClientLine {
  send(frame: Payload): void;
  close(): void;
}

export interface LineEvents {
  opened(): void;
  receive(data: unknown): void;
  cut(reason: string): void;
}

interface Pending {
  request: TransportRequest;
  resolve: (response: TransportResponse) => void;
  reject: (error: CallError) => void;
  /** Set once it is sent. */
  id?: number;
  stream?: IncomingStream;
  isCancelled?: boolean;
}

const bytesOfPayload = (payload: Payload) =>
  typeof payload === "string" ? encodeUtf8(payload) : new Uint8Array(payload);

function callFrame(id: number, { path, headers: given, body }: TransportRequest): Payload {
  const headers: typeof given = {};
  // The server knows these two.
  for (const name in given) if (name !== "content-type" && name !== PROXY_HEADER) headers[name] = given[name] as string;
  if (!Array.isArray(body)) return frameOf({ type: "call", id, path, headers }, body);
  const parts = body.map(({ contentType = "", bytes }) => ({ type: contentType, size: bytes.length }));
  return frameOf(
    { type: "call", id, path, headers, parts },
    body.map(({ bytes }) => bytes),
  );
}

/** The client's end of one connection. */
export class Session implements LineEvents {
  /** Known once the server has said welcome. */
  limits: { calls: number; frameBytes: number } | undefined;
  isOver = false;
  private line: ClientLine | undefined;
  private heartbeat: Heartbeat | undefined;
  private readonly unsent = new Set<Pending>();
  /** A cancelled call stays until the server ends it, since it holds its place there. */
  private readonly sent = new Map<number, Pending>();
  private lastId = 0;
  private isOpen = false;

  constructor(private readonly onOver: (session: Session) => void) {}

  connect(dial: (events: LineEvents) => ClientLine, heartbeat: number): void {
    if (this.isOver) return;
    const ping = () => this.limits && this.send({ type: "ping" });
    this.heartbeat = new Heartbeat(heartbeat, ping, () => this.cut(SILENCE));
    try {
      this.line = dial(this);
      if (this.isOpen) this.opened();
    } catch (error) {
      this.cut((error as Error).message);
    }
  }

  call(request: TransportRequest): Promise<TransportResponse> {
    return new Promise((resolve, reject) => {
      const pending = { request, resolve, reject };
      this.unsent.add(pending);
      request.stop.onStop(() => this.cancel(pending));
      this.sendWaiting();
    });
  }

  opened(): void {
    this.isOpen = true;
    this.send({ type: "hello", version: FRAME_VERSION });
  }

  receive(data: unknown): void {
    if (this.isOver) return;
    this.heartbeat?.hear();
    try {
      const { head, payload } = readFrame(asPayload(data) ?? "");
      this.take(head as ServerHead, payload);
    } catch (error) {
      this.cut(`the server broke the protocol: ${(error as Error).message}`, "bad_response");
    }
  }

  /** Fails every call. */
  cut(reason: string, code: CallErrorCode = "network"): void {
    if (this.isOver) return;
    this.isOver = true;
    this.heartbeat?.stop();
    this.onOver(this);
    this.line?.close();
    for (const { request, reject, stream } of [...this.sent.values(), ...this.unsent]) {
      const error = new CallError(code, `${request.title} got no complete answer: ${reason}`);
      if (stream) stream.end(undefined, error);
      else reject(error);
    }
  }

  private send(frame: ClientHead | Payload): void {
    try {
      if (!this.isOver) this.line?.send(typeof frame === "string" || isBytes(frame) ? frame : frameOf(frame));
    } catch (error) {
      this.cut((error as Error).message);
    }
  }

  private sendWaiting(): void {
    for (const pending of this.unsent) {
      if (!this.limits || this.sent.size >= this.limits.calls || this.isOver) return;
      this.unsent.delete(pending);
      const frame = callFrame(this.lastId + 1, pending.request);
      const problem = this.problemOf(frame, pending.request, this.limits.frameBytes);
      if (problem) {
        pending.reject(problem);
        continue;
      }
      this.sent.set((pending.id = ++this.lastId), pending);
      this.send(frame);
    }
  }

  /** The server would close the socket, under every other call. */
  private problemOf(frame: Payload, { title }: TransportRequest, frameBytes: number): CallError | undefined {
    const headBytes = typeof frame === "string" ? frame.indexOf("\n") : frame.indexOf(10);
    if (headBytes > MOST_HEAD_BYTES)
      return new CallError("invalid_argument", `${title} was not sent: its headers are larger than 32 KiB`);
    if (3 * frame.length <= frameBytes || byteLength(frame) <= frameBytes) return undefined;
    return new CallError(
      "too_large",
      `${title} was not sent: it is larger than ${frameBytes} bytes (limits.frameBytes)`,
    );
  }

  private cancel(pending: Pending): void {
    const { id, isCancelled } = pending;
    pending.isCancelled = true;
    this.unsent.delete(pending);
    if (id !== undefined && this.sent.has(id) && !isCancelled) this.send({ type: "cancel", id });
  }

  private take(head: ServerHead, payload: Payload): void {
    if (head.type === "close") return this.cut(head.reason);
    if (!this.limits) return this.takeGreeting(head);
    if (head.type === "ping") return this.send({ type: "pong" });
    if (head.type === "pong" || head.type === "welcome") return;
    // A port's other end has started anew, and knows nothing of these calls.
    if (head.type === "ready") return this.cut("the server has restarted");
    const pending = "id" in head ? this.sent.get(head.id) : undefined;
    if (!pending || !("id" in head)) throw new FrameError("a frame belongs to no call");
    const { id } = head;
    if (pending.stream && (head.type === "chunk" || head.type === "end")) {
      if (head.type === "end") pending.stream.end(bytesOfPayload(payload));
      else if (!pending.isCancelled) pending.stream.add(bytesOfPayload(payload));
    } else if (!pending.stream && (head.type === "answer" || head.type === "open")) {
      if (!isCount(head.status) || !isObject(head.headers))
        throw new FrameError("an answer must have a status and headers");
      pending.resolve({
        status: head.status,
        headers: head.headers,
        body: head.type === "open" ? this.openStream(id, pending) : bytesOfPayload(payload),
      });
    } else throw new FrameError("a frame came out of turn");
    if (head.type !== "answer" && head.type !== "end") return;
    this.sent.delete(id);
    this.sendWaiting();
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
    if (head.type !== "welcome") return;
    const { version, calls, frameBytes } = head;
    if (version !== FRAME_VERSION || !isCount(calls) || !isCount(frameBytes))
      throw new FrameError(`this client speaks version ${FRAME_VERSION} only`);
    this.limits = { calls, frameBytes };
    this.sendWaiting();
  }
}
