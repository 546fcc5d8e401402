import { Collector } from "../../wire/bytes.js";
import type { HostBody } from "./host.js";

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
