import type { HostBody, Intake } from "./intake.js";

/** The part of a web stream that every host's version of it has. */
export interface ByteStream {
  getReader(): { read(): Promise<{ value?: Uint8Array | undefined }>; releaseLock(): void };
}

type Reader = ReturnType<ByteStream["getReader"]>;

export function letGo(reader: Reader): void {
  try {
    reader.releaseLock();
  } catch {
    // Some hosts keep a reader that has a read pending.
  }
}

async function feed(reader: Reader, intake: Intake): Promise<void> {
  try {
    while (intake.isOpen) {
      const { value } = await reader.read();
      if (!value) return intake.end();
      const waiting = intake.add(value);
      if (waiting) await waiting;
    }
  } catch {
    intake.fail("cut");
  }
}

/** A stream that is refused is left open: some hosts answer a cancel by resetting the connection. */
export async function readStream(stream: ByteStream, intake: Intake): Promise<HostBody> {
  const reader = stream.getReader();
  const body = await intake.collect(() => void feed(reader, intake));
  letGo(reader);
  return body;
}
