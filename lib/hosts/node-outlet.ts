// What becomes of a Node response: whether its client has left, and when its last byte has.
import type { EventEmitter } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { ServerHttp2Stream } from "node:http2";
import type { Socket } from "node:net";
import type { Outlet } from "../server/http/host.js";
import type { Receipt } from "../server/receipts.js";
import { receiptOf } from "./http2-receipt.js";

/**
 * The responses that wait behind another on their connection, in their order. If that closes, Node tells them nothing.
 * Only a client that pipelines its requests has any.
 */
const queues = new WeakMap<Socket, Set<NodeOutlet>>();

/** No more than this waits on an HTTP/2 stream that is written in slices. */
const LONGEST_QUEUE_OF_SLICES = 128 * 1024;

interface SocketInternals {
  bytesWritten?: number;
  _handle?: { writeQueueSize?: number } | null;
}

export class NodeOutlet implements Outlet {
  private readonly isHttp1: boolean;
  /** Taken now, since a response lets go of its socket when it finishes. */
  private readonly socket: Socket | undefined;
  private listeners: (() => void)[] | undefined;
  private phase: "open" | "finishing" | "done" = "open";
  private drains: number | undefined;

  constructor(
    request: IncomingMessage,
    readonly response: ServerResponse & { stream?: ServerHttp2Stream },
  ) {
    this.isHttp1 = request.httpVersionMajor === 1;
    this.socket = this.isHttp1 ? request.socket : undefined;
    if (this.socket && response.socket === null && !response.writableEnded) this.queueOn(this.socket);
  }

  private queueOn(socket: Socket): void {
    const known = queues.get(socket);
    const queue = known ?? new Set();
    queues.set(socket, queue.add(this));
    if (!known) socket.once("close", () => queue.forEach((outlet) => outlet.finish()));
    this.onDone(() => queue.delete(this));
  }

  get receipt(): Receipt | undefined {
    const session = this.response.stream?.session;
    return session && receiptOf(session);
  }

  /** An HTTP/2 response has no `destroyed` of its own. */
  get isClosed(): boolean {
    const { response } = this;
    if (response.stream) return response.stream.destroyed || response.stream.closed;
    return response.destroyed || (response.socket === null && this.socket?.destroyed === true);
  }

  hasLeft(): boolean {
    return this.isClosed && !this.response.writableEnded;
  }

  onLeave(listener: () => void): void {
    this.onDone(() => {
      if (!this.response.writableEnded) listener();
    });
  }

  onDone(listener: () => void): void {
    if (this.phase !== "open" || this.isClosed) return listener();
    if (this.listeners) return void this.listeners.push(listener);
    // Something else has answered already, such as a timeout middleware.
    if (this.response.writableEnded && this.response.writableFinished) return listener();
    this.listeners = [listener];
    // One listener for all: Koa adds many of its own for a stream, and Node warns at eleven. Some stand-ins never close.
    const finish = () => this.finish();
    this.response.on("finish", finish).on("close", finish);
  }

  private finish(): void {
    const { listeners = [] } = this;
    this.phase = "finishing";
    this.listeners = undefined;
    for (const listener of listeners) listener();
    this.phase = "done";
  }

  progress(): number | undefined {
    const { response } = this;
    if (!response.headersSent || response.socket === null) return undefined;
    const writable: EventEmitter = response.stream ?? response;
    if (this.drains === undefined) writable.on("drain", () => (this.drains = (this.drains ?? 0) + 1));
    return (this.drains ??= 0) + this.progressWithinWrite();
  }

  /** Where middleware has replaced `end`, an answer is one write, and no drain comes until all of it has left. */
  private progressWithinWrite(): number {
    const { stream } = this.response;
    // This counts for all responses on the connection, so it is a last resort.
    if (stream) return stream.writableLength > LONGEST_QUEUE_OF_SLICES ? (stream.session?.socket.bytesWritten ?? 0) : 0;
    // Node's own timeouts go by this private figure too.
    const { bytesWritten = 0, _handle } = (this.socket ?? {}) as SocketInternals;
    return bytesWritten - (_handle?.writeQueueSize ?? 0);
  }

  cut(): void {
    (this.socket ?? this.response).destroy();
  }

  /** Whether no request that is being served came after this one on its connection. */
  private get isLastInLine(): boolean {
    const queue = this.socket && queues.get(this.socket);
    return !queue?.size || [...queue].at(-1) === this;
  }

  /** Tells the client that the connection ends with this answer. */
  announceEnd(): void {
    if (this.isLastInLine) this.response.shouldKeepAlive = false;
  }

  /** If something else answered earlier, the connection may be carrying another request by now. */
  hangUp(): void {
    // A stand-in's socket may lack it.
    if (this.phase === "finishing" && this.isLastInLine) (this.socket as Partial<Socket> | undefined)?.destroySoon?.();
  }
}
