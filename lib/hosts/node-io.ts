// Node's request and response objects, which Koa, Express and Fastify all build on.
import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import { isBytes } from "../schema/kinds.js";
import type { RequestHeaders } from "../server/call.js";
import { type HostBody, type HostRequest, type HostResponse, yieldsToHost } from "../server/http/host.js";
import { Collector } from "../wire/bytes.js";
import { drain } from "./drain.js";
import { hasLeft, isClosed, onLeave } from "./node-leave.js";

/** What a body parser that ran before us kept. */
function keptBody(target: object, isEncoded: boolean): HostBody {
  const { rawBody, body } = target as { rawBody?: unknown; body?: unknown };
  // Raw bytes beside the result may be in a coding that only the parser knows.
  const kept = typeof rawBody === "string" || (isBytes(rawBody) && !isEncoded) ? rawBody : body;
  if (kept === undefined) return { problem: "gone" };
  if (isBytes(kept)) return { chunks: [kept], mayBeInflated: true };
  return typeof kept === "string" ? { text: kept } : { parsed: kept };
}

/** `isStandIn`: the stream is not the request itself, but what a hook made of it. */
function readNodeStream(stream: Readable, limit: number, isStandIn: boolean): HostBody | Promise<HostBody> {
  const broken = (): HostBody => ({ problem: isStandIn && stream.errored ? "unreadable" : "cut" });
  if (stream.readableEnded) return { chunks: [] };
  if (stream.destroyed) return broken();
  return new Promise((resolve) => {
    const body = new Collector();
    // Past the limit the rest is read and dropped. Closing instead would reset a client that is still sending.
    stream.on("data", (chunk: Buffer | string) => {
      body.add(typeof chunk === "string" ? Buffer.from(chunk, stream.readableEncoding ?? "utf8") : chunk);
      if (body.size <= limit) return;
      body.take();
      // A hook may be inflating gigabytes.
      if (isStandIn) stream.pause();
      resolve({ problem: "tooLarge" });
    });
    stream.on("end", () => resolve({ chunks: body.take(), mayBeInflated: isStandIn }));
    stream.on("close", () => resolve(broken()));
    stream.resume();
  });
}

export class NodeRequest implements HostRequest {
  readonly verb: string;
  readonly headers: RequestHeaders;
  private leaveListeners: (() => void)[] | undefined;

  constructor(
    readonly host: string,
    readonly native: unknown,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    /** Where a body parser would have left its result. */
    private readonly parserTarget: object = request,
    private readonly payload: Readable = request,
  ) {
    this.verb = request.method ?? "";
    this.headers = request.headers as RequestHeaders;
  }

  readBody(limit: number): HostBody | Promise<HostBody> {
    const { payload } = this;
    if (!payload.readableDidRead) return readNodeStream(payload, limit, payload !== this.request);
    const kept = keptBody(this.parserTarget, !!this.headers["content-encoding"]);
    return "problem" in kept && this.hasLeft() ? { problem: "cut" } : kept;
  }

  hasLeft(): boolean {
    return hasLeft(this.response);
  }

  onLeave(listener: () => void): void {
    if (this.leaveListeners && !isClosed(this.response)) return void this.leaveListeners.push(listener);
    // One listener for all: Koa adds many of its own for a stream, and Node warns at eleven.
    const listeners = (this.leaveListeners = [listener]);
    onLeave(this.response, () => listeners.forEach((one) => one()));
  }

  /** What to wait for before answering, if the body was refused unread. */
  drained(): Promise<void> | undefined {
    const { request, response } = this;
    if (request.complete || request.httpVersionMajor > 1 || request.destroyed) return undefined;
    if (this.payload !== request) request.unpipe().resume();
    if (response.shouldKeepAlive) return undefined;
    return drain((progress, done) => request.on("data", progress).once("end", done).once("close", done).resume());
  }
}

export function setHeaders(response: ServerResponse, headers: HostResponse["headers"]): void {
  for (const name in headers) {
    const value = headers[name] as string | string[];
    if (typeof value !== "string") response.setHeader(name, [response.getHeader(name) ?? [], value].flat().map(String));
    else if (!yieldsToHost(name, value) || !response.hasHeader(name)) response.setHeader(name, value);
  }
}

export const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
