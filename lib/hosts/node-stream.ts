// Writes answers to Node's responses no faster than they are read.
import { Buffer } from "node:buffer";
import type { ServerResponse } from "node:http";
import { Readable } from "node:stream";
import type { StreamedBody } from "../server/http/host.js";
import type { NodeOutlet } from "./node-outlet.js";

/** Node shows no progress within one write, and a slow reader must not pass for one that has stopped. */
export const SLICE_BYTES = 256 * 1024;

/** A socket takes so much at once, as a rule. */
export const TAKEN_AT_ONCE = 16 * 1024;

/** After so many events within a millisecond, those that follow share a write. Any others leave one by one, at once. */
const QUICK_RUN = 16;

export const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function* slicesOf(bytes: Buffer): Generator<Buffer, undefined> {
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) yield bytes.subarray(at, at + SLICE_BYTES);
}

/** A body that makes events no faster than they are read. Destroying it ends the call. */
export class EventReadable extends Readable {
  private gathered = "";
  private slices: Iterator<Buffer, undefined> | undefined;
  private isWanted = false;
  private isAsking = false;
  private isOver = false;
  private run = { millisecond: 0, events: 0 };

  constructor(private readonly body: StreamedBody) {
    super({ highWaterMark: 1 });
  }

  override _read(): void {
    this.isWanted = true;
    this.flush();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    void this.body.cancel();
    done(error);
  }

  private readonly flush = (): void => {
    if (!this.isWanted) return;
    const chunk = this.nextChunk();
    if (chunk === undefined) return this.ask();
    this.isWanted = false;
    this.push(chunk);
  };

  /** Null at the end, and undefined if nothing is ready. */
  private nextChunk(): Buffer | null | undefined {
    const slice = this.slices?.next().value;
    if (slice) return slice;
    this.slices = undefined;
    if (!this.gathered) return this.isOver ? null : undefined;
    this.slices = slicesOf(Buffer.from(this.gathered));
    this.gathered = "";
    return this.nextChunk();
  }

  private ask(): void {
    if (this.isAsking || this.destroyed) return;
    this.isAsking = true;
    void this.body.next().then(this.gather);
  }

  private readonly gather = (event: string | undefined): void => {
    const isFirst = !this.gathered;
    this.isAsking = false;
    if (event === undefined) this.isOver = true;
    else this.gathered += event;
    if (this.isOver || this.gathered.length >= TAKEN_AT_ONCE || !this.isWanted) return this.flush();
    if (isFirst && !this.isQuick()) return this.flush();
    // A tick comes when no promise is left to run, and so when the generator waits for something.
    if (isFirst) process.nextTick(this.flush);
    this.ask();
  };

  private isQuick(): boolean {
    const millisecond = Date.now();
    const isUnbroken = millisecond - this.run.millisecond <= 1;
    this.run = { millisecond, events: isUnbroken ? this.run.events + 1 : 0 };
    return this.run.events >= QUICK_RUN;
  }
}

/** The body for a response, tied to that response's life: it ends even if the host never sends it. */
export function readableFor(body: StreamedBody, outlet: NodeOutlet): Readable {
  const readable = new EventReadable(body);
  outlet.onDone(() => readable.destroy());
  return readable;
}

/**
 * Node's `server.close()` takes a connection for idle as soon as its response was ended, and drops what is unsent. So this
 * has a response end only when its body has left. Koa and Fastify call `end` themselves, which is why it is replaced.
 * `onBytes` is given a long text as bytes, so that whoever holds the text can let it go.
 */
export function endOnlyWhenSent(response: ServerResponse, onBytes?: (bytes: Buffer) => void): void {
  const end = response.end.bind(response) as (...args: unknown[]) => ServerResponse;
  const isHttp1 = response.req.httpVersionMajor === 1;

  function endWhenFlushed(): void {
    const { socket } = response;
    const isFlushed = !isHttp1 || !socket?.writable || !socket.writableLength;
    if (isFlushed) end();
    else socket.write("", () => end());
  }

  response.end = ((body?: string | Uint8Array | null, encoding?: BufferEncoding | null, callback?: unknown) => {
    response.end = end;
    const isLong = !!body && body.length > SLICE_BYTES;
    const hasCallback = [body, encoding, callback].some((one) => typeof one === "function");
    if (hasCallback || (!isHttp1 && !isLong)) return end(body, encoding, callback);
    if (isLong) {
      const bytes = typeof body === "string" ? Buffer.from(body, encoding ?? "utf8") : asBuffer(body);
      // As `end` would, so that the host sees that it has answered.
      if (!response.headersSent) response.writeHead(response.statusCode);
      onBytes?.(bytes);
      Readable.from(slicesOf(bytes), { highWaterMark: 1 }).on("end", endWhenFlushed).pipe(response, { end: false });
    } else {
      if (body) response.write(body, encoding ?? "utf8");
      // Node holds writes back until the next tick.
      process.nextTick(endWhenFlushed);
    }
    return response;
  }) as ServerResponse["end"];
}
