import type { HostBody } from "./host.js";

export function sizeOf(chunks: readonly Uint8Array[]): number {
  let size = 0;
  for (const chunk of chunks) size += chunk.length;
  return size;
}

export function join(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0] as Uint8Array;
  const bytes = new Uint8Array(sizeOf(chunks));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

const MOST_LOOSE_CHUNKS = 4096;

/** A body as it arrives. Runs of chunks are joined, since a body sent a byte at a time would fill the heap with them. */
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

const { Buffer: NodeBuffer } = globalThis as { Buffer?: typeof Buffer };

export const byteLength = (body: string | Uint8Array) =>
  typeof body !== "string" ? body.length : (NodeBuffer?.byteLength(body) ?? new TextEncoder().encode(body).length);

/** The part of a web stream that every host's version of it has. */
export interface ByteStream {
  getReader(): { read(): Promise<{ value?: Uint8Array | undefined }>; releaseLock(): void };
}

/** Reads a web stream up to a limit. It is left open past the limit: some hosts answer a cancel by resetting the connection. */
export async function readStream(stream: ByteStream, limit: number): Promise<HostBody> {
  const reader = stream.getReader();
  const body = new Collector();
  try {
    while (body.size <= limit) {
      const { value } = await reader.read();
      if (!value) return { chunks: body.take() };
      body.add(value);
    }
    return { problem: "tooLarge" };
  } catch {
    return { problem: "cut" };
  } finally {
    reader.releaseLock();
  }
}
