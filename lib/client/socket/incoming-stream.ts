import { join } from "../../wire/bytes.js";
import type { CallError } from "../../wire/call-error.js";
import { FrameError, WINDOW_BYTES } from "../../wire/frames.js";
import type { Chunks } from "../../wire/transport.js";

/** A stream's chunks, from their frames to the loop that reads them. Only what has been read is given back as credit. */
export class IncomingStream implements Chunks {
  private readonly chunks: Uint8Array[] = [];
  /** The bytes that the server counts as unread. */
  private owed = 0;
  private read = 0;
  private ending: { error?: CallError } | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly giveCredit: (bytes: number) => void,
    private readonly cancel: () => void,
  ) {}

  add(chunk: Uint8Array): void {
    if (this.owed >= WINDOW_BYTES) throw new FrameError("a chunk came with no credit for it");
    this.owed += chunk.length;
    this.chunks.push(chunk);
    this.wake?.();
  }

  end(last: Uint8Array | undefined, error?: CallError): void {
    if (this.ending) return;
    if (last) this.chunks.push(last);
    this.ending = { error };
    this.wake?.();
  }

  async next(): Promise<IteratorResult<Uint8Array>> {
    // The reader asks for more once it is done with what it was given.
    if (this.read >= WINDOW_BYTES / 2 && !this.ending) {
      this.giveCredit(this.read);
      this.owed -= this.read;
      this.read = 0;
    }
    while (!this.chunks.length && !this.ending) await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.chunks.length) {
      const value = join(this.chunks.splice(0));
      this.read += value.length;
      return { value };
    }
    if (this.ending?.error) throw this.ending.error;
    return { done: true, value: undefined };
  }

  return(): Promise<IteratorResult<Uint8Array>> {
    this.cancel();
    return Promise.resolve({ done: true, value: undefined });
  }
}
