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
  const chunks: Uint8Array[] = [];
  try {
    for (let size = 0; size <= limit;) {
      const { value } = await reader.read();
      if (!value) return { chunks };
      chunks.push(value);
      size += value.length;
    }
    return { problem: "tooLarge" };
  } catch {
    return { problem: "cut" };
  } finally {
    reader.releaseLock();
  }
}
