// Node's request and response objects, which Koa, Express and Fastify all build on.
import { Buffer } from "node:buffer";
import type { IncomingMessage, ServerResponse } from "node:http";
import { Collector } from "../server/chunks.js";
import type { HostBody, HostRequest, RequestHeaders, StreamedBody } from "../server/host.js";
import { drain } from "./drain.js";

/** What a body parser that ran before us kept. */
function keptBody(kept: unknown): HostBody {
  if (kept === undefined) return { problem: "gone" };
  if (kept instanceof Uint8Array) return { chunks: [kept], inflated: true };
  return typeof kept === "string" ? { text: kept } : { parsed: kept };
}

export class NodeRequest implements HostRequest {
  readonly verb: string;
  readonly headers: RequestHeaders;

  constructor(
    readonly host: string,
    readonly native: unknown,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    /** Where a body parser would have left its result. */
    private readonly parserTarget: object = request,
  ) {
    this.verb = request.method ?? "";
    this.headers = request.headers as RequestHeaders;
  }

  readBody(limit: number): HostBody | Promise<HostBody> {
    const { request } = this;
    if (request.readableDidRead) {
      const { rawBody, body } = this.parserTarget as { rawBody?: unknown; body?: unknown };
      // A raw Buffer beside the result may still be compressed.
      return rawBody instanceof Uint8Array && !this.headers["content-encoding"]
        ? keptBody(rawBody)
        : keptBody(typeof rawBody === "string" ? rawBody : body);
    }
    if (request.readableEnded) return { chunks: [] };
    if (request.destroyed) return { problem: "cut" };
    return new Promise((resolve) => {
      const body = new Collector();
      // Past the limit the rest is read and dropped. Closing instead would reset a client that is still sending.
      request.on("data", (chunk: Buffer | string) => {
        body.add(typeof chunk === "string" ? Buffer.from(chunk, request.readableEncoding ?? "utf8") : chunk);
        if (body.size <= limit) return;
        body.take();
        resolve({ problem: "tooLarge" });
      });
      request.on("end", () => resolve({ chunks: body.take() }));
      request.on("close", () => resolve({ problem: "cut" }));
      request.resume();
    });
  }

  onDisconnect(listener: () => void): void {
    onDisconnect(this.response, listener);
  }

  /** What to wait for before answering, if the body was refused unread. */
  drained(): Promise<void> | undefined {
    const { request, response } = this;
    if (request.complete || response.shouldKeepAlive || request.httpVersionMajor > 1 || request.destroyed)
      return undefined;
    return drain((progress, done) => request.on("data", progress).once("end", done).once("close", done).resume());
  }
}

/** An HTTP/2 response has no `destroyed` of its own. */
const isClosed = (response: ServerResponse & { stream?: { destroyed: boolean } }) =>
  (response.stream ?? response).destroyed;

function onDisconnect(response: ServerResponse, listener: () => void): void {
  const check = () => {
    if (!response.writableEnded) listener();
  };
  if (isClosed(response)) check();
  else response.once("close", check);
}

export function setHeaders(response: ServerResponse, headers: Record<string, string | string[]>): void {
  for (const name in headers) {
    const value = headers[name] as string | string[];
    response.setHeader(
      name,
      typeof value === "string" ? value : [response.getHeader(name) ?? [], value].flat().map(String),
    );
  }
}

/** Writes events no faster than the client reads them. */
export async function sendStream(body: StreamedBody, response: ServerResponse): Promise<void> {
  let wake: (() => void) | undefined;
  response.on("drain", () => wake?.());
  onDisconnect(response, () => wake?.());
  for (let event; (event = await body.next()) !== undefined;) {
    if (!response.write(event) && !isClosed(response)) await new Promise<void>((resolve) => (wake = resolve));
  }
  response.end();
}

export const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
