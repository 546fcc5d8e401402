import { encodeUtf8 } from "./utf8.js";

export function sizeOf(chunks: readonly Uint8Array[]): number {
  let size = 0;
  for (const chunk of chunks) size += chunk.length;
  return size;
}

/** A new array that fills its buffer. */
export function concat(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(sizeOf(chunks));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

export const join = (chunks: readonly Uint8Array[]) =>
  chunks.length === 1 ? (chunks[0] as Uint8Array) : concat(chunks);

const MOST_LOOSE_CHUNKS = 4096;

/** Bytes as they arrive. Runs of chunks are joined, since a body sent a byte at a time would fill the heap with them. */
export class Collector {
  private readonly chunks: Uint8Array[] = [];
  private joined = 0;
  size = 0;

  add(chunk: Uint8Array): void {
    this.size += chunk.length;
    if (this.chunks.push(chunk) - this.joined > MOST_LOOSE_CHUNKS)
      this.joined = this.chunks.push(join(this.chunks.splice(this.joined)));
  }

  /** Hands the chunks over, so that a listener which outlives the reading does not keep them. */
  take(): Uint8Array[] {
    this.joined = 0;
    return this.chunks.splice(0);
  }
}

/** Node's Buffer is many times faster at text than the standard functions, so it is used where it exists. */
export const NodeBuffer = (globalThis as { Buffer?: typeof Buffer }).Buffer;

export function byteLength(body: string | Uint8Array): number {
  if (typeof body !== "string") return body.length;
  return NodeBuffer ? NodeBuffer.byteLength(body) : encodeUtf8(body).length;
}
