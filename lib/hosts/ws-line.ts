import { Buffer } from "node:buffer";
import type { WebSocket } from "ws";
import type { Line } from "../server/socket/line.js";
import type { Payload } from "../wire/frames.js";
import { asBuffer, SLICE_BYTES, slicesOf } from "./node-stream.js";

interface Fragment {
  data: Buffer;
  options: { binary: boolean; fin: boolean };
}

/**
 * A socket of `ws`. What its reader is not ready for waits here, and leaves in slices, since `bufferedAmount` stands
 * still until all that Node was given has been sent.
 */
export class WsLine implements Line {
  private waiting: Fragment[] = [];
  private waitingBytes = 0;
  private isSending = false;
  private closeWhenSent: (() => void) | undefined;
  private tellProgress: (() => void) | undefined;

  constructor(private readonly socket: WebSocket) {}

  send(frame: Payload): void {
    if (!this.isSending && this.socket.bufferedAmount + frame.length <= SLICE_BYTES) return this.socket.send(frame);
    const binary = typeof frame !== "string";
    const slices = [...slicesOf(binary ? asBuffer(frame) : Buffer.from(frame))];
    for (const data of slices) {
      this.waiting.push({ data, options: { binary, fin: data === slices.at(-1) } });
      this.waitingBytes += data.length;
    }
    if (!this.isSending) this.sendWaiting();
  }

  onProgress(listener: () => void): void {
    this.tellProgress = listener;
  }

  private readonly afterSlice = (error?: Error | null): void => {
    if (error) {
      this.waiting = [];
      this.waitingBytes = 0;
    }
    this.sendWaiting();
    this.tellProgress?.();
  };

  private sendWaiting(): void {
    const slice = this.takeSlice();
    this.isSending = slice.length > 0;
    if (!this.isSending) return this.closeWhenSent?.();
    for (const fragment of slice)
      this.socket.send(fragment.data, fragment.options, fragment === slice.at(-1) ? this.afterSlice : undefined);
  }

  private takeSlice(): Fragment[] {
    let count = 0;
    let bytes = 0;
    for (const { data } of this.waiting) {
      if (bytes >= SLICE_BYTES) break;
      count++;
      bytes += data.length;
    }
    this.waitingBytes -= bytes;
    return this.waiting.splice(0, count);
  }

  queued(): number {
    return this.waitingBytes + this.socket.bufferedAmount;
  }

  close(code: number, reason: string): void {
    this.closeWhenSent = () => this.socket.close(code, reason);
    if (!this.isSending) this.closeWhenSent();
  }

  cut(): void {
    this.socket.terminate();
  }

  pause(): void {
    this.socket.pause();
  }

  resume(): void {
    this.socket.resume();
  }
}
