// Node's request and response objects, which Koa, Express and Fastify all build on.
import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import { isBytes } from "../schema/kinds.js";
import type { RequestHeaders } from "../server/call.js";
import { type HostRequest, type HostResponse, isStreamed, yieldsToHost } from "../server/http/host.js";
import { type HostBody, type Intake, NO_BODY, refused } from "../server/http/intake.js";
import { drain } from "./drain.js";
import { endOnlyWhenSent } from "./node-end.js";
import { NodeOutlet } from "./node-outlet.js";
import { TAKEN_AT_ONCE } from "./node-stream.js";

/** What a body parser that ran before us kept. */
function keptBody(target: object, isEncoded: boolean): HostBody {
  const { rawBody, body } = target as { rawBody?: unknown; body?: unknown };
  // Raw bytes beside the result may be in a coding that only the parser knows.
  const kept = typeof rawBody === "string" || (isBytes(rawBody) && !isEncoded) ? rawBody : body;
  if (kept === undefined) return refused("gone");
  if (isBytes(kept)) return { kind: "chunks", chunks: [kept], mayBeInflated: true };
  return typeof kept === "string" ? { kind: "text", text: kept } : { kind: "parsed", parsed: kept };
}

/** `isStandIn`: the stream is not the request itself, but what a hook made of it. */
function readNodeStream(stream: Readable, intake: Intake, isStandIn: boolean): HostBody | Promise<HostBody> {
  const problem = () => (isStandIn && stream.errored ? "unreadable" : "cut");
  if (stream.readableEnded) return NO_BODY;
  if (stream.destroyed) return refused(problem());
  return intake.collect(() => {
    // The rest of a body that is refused is read and dropped. Closing instead would reset a client that is still sending.
    stream.on("data", (chunk: Buffer | string) => {
      const waiting = intake.add(
        typeof chunk === "string" ? Buffer.from(chunk, stream.readableEncoding ?? "utf8") : chunk,
      );
      // A hook may be inflating gigabytes.
      if (waiting || (isStandIn && !intake.isOpen)) stream.pause();
      void waiting?.then(() => stream.resume());
    });
    stream.on("end", () => intake.end(isStandIn));
    stream.on("close", () => stream.readableEnded || intake.fail(problem()));
    stream.resume();
  });
}

export class NodeRequest implements HostRequest {
  readonly verb: string;
  readonly headers: RequestHeaders;
  readonly outlet: NodeOutlet;

  constructor(
    readonly host: string,
    readonly native: unknown,
    private readonly request: IncomingMessage,
    private readonly response: NodeOutlet["response"],
    /** Where a body parser would have left its result. */
    private readonly parserTarget: object = request,
    private readonly payload: Readable = request,
  ) {
    this.verb = request.method ?? "";
    this.headers = request.headers as RequestHeaders;
    this.outlet = new NodeOutlet(request, response);
  }

  readBody(intake: Intake): HostBody | Promise<HostBody> {
    const { payload } = this;
    if (!payload.readableDidRead) return readNodeStream(payload, intake, payload !== this.request);
    const kept = keptBody(this.parserTarget, !!this.headers["content-encoding"]);
    return kept.kind === "problem" && this.hasLeft() ? refused("cut") : kept;
  }

  hasLeft(): boolean {
    return this.outlet.hasLeft();
  }

  onLeave(listener: () => void): void {
    this.outlet.onLeave(listener);
  }

  /** Readies the response for this answer, and gives what to wait for first. `onBytes` is that of `endOnlyWhenSent`. */
  prepare({ body, isLast }: HostResponse, onBytes?: (bytes: Buffer) => void): Promise<void> | undefined {
    // Node never closes an HTTP/2 stream that is written to after its client has left.
    if (this.response.stream?.closed) this.response.stream.destroy();
    if (isLast) this.outlet.announceEnd();
    if (isStreamed(body) || (body && body.length > TAKEN_AT_ONCE)) endOnlyWhenSent(this.response, onBytes);
    return this.drained();
  }

  /** What to wait for before answering, if the body was refused unread. */
  private drained(): Promise<void> | undefined {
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
