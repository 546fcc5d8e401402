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

/** Many HTTP/2 responses share one connection, so each moves only a little at a time. */
export const sliceBytesOf = (response: ServerResponse) =>
  response.req.httpVersionMajor === 1 ? SLICE_BYTES : TAKEN_AT_ONCE;

export function* slicesOf(bytes: Buffer, size = SLICE_BYTES): Generator<Buffer, undefined> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A body that makes events no faster than they are read. Destroying it ends the call. */
export class EventReadable extends Readable {
  private gathered = "";
  private slices: Iterator<Buffer, undefined> | undefined;
  private isWanted = false;
  private isAsking = false;
  private isOver = false;
  private run = { millisecond: 0, events: 0 };

  constructor(
    private readonly body: StreamedBody,
    private readonly sliceBytes = SLICE_BYTES,
  ) {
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
    this.slices = slicesOf(Buffer.from(this.gathered), this.sliceBytes);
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
    const millisecond = Math.floor(performance.now());
    const isUnbroken = millisecond - this.run.millisecond <= 1;
    this.run = { millisecond, events: isUnbroken ? this.run.events + 1 : 0 };
    return this.run.events >= QUICK_RUN;
  }
}

/** The body for a response, tied to that response's life: it ends even if the host never sends it. */
export function readableFor(body: StreamedBody, outlet: NodeOutlet): Readable {
  const readable = new EventReadable(body, sliceBytesOf(outlet.response));
  outlet.onDone(() => readable.destroy());
  return readable;
}
