import { bytesIn, frameOf, type Payload, type ServerHead } from "../../wire/frames.js";
import { CLIENT_LEFT } from "../log.js";

/** A payload that is longer waits its turn, and leaves in pieces of this size if the client takes those. */
export const PIECE_BYTES = 64 * 1024;

/** A frame of one call. */
export interface CallFrame {
  head: Extract<ServerHead, { id: number }>;
  payload: Payload;
  /** Runs when the host has been given the last of it. */
  onSent?: () => void;
}

export const frameWith = (head: ServerHead, payload: Payload) =>
  frameOf(head, typeof payload === "string" ? payload : [payload]);

/** The frames that a connection has not given to its host yet. The calls take turns, and each call's frames keep their order. */
export class WaitingFrames {
  /** A text counts by its length. */
  bytes = 0;
  inPieces = false;
  /** By the call's id, with the call that is next in front. */
  private readonly byCall = new Map<number, CallFrame[]>();

  get isEmpty(): boolean {
    return !this.byCall.size;
  }

  has(id: number): boolean {
    return this.byCall.has(id);
  }

  add(frame: CallFrame): void {
    const frames = this.byCall.get(frame.head.id) ?? [];
    frames.push(frame);
    this.byCall.set(frame.head.id, frames);
    this.bytes += frame.payload.length;
  }

  /** Empties the frames of a call that nobody wants any more. It must still be opened and ended. */
  abandon(id: number): void {
    for (const frame of this.byCall.get(id) ?? []) {
      this.bytes -= frame.payload.length;
      frame.payload = "";
      if (frame.head.type === "answer") frame.head = { ...frame.head, status: CLIENT_LEFT, headers: {} };
    }
  }

  /** The next frame, or a piece of it. There must be one. */
  take(): CallFrame {
    const [id, frames] = this.byCall.entries().next().value as [number, [CallFrame, ...CallFrame[]]];
    const [first] = frames;
    this.bytes -= first.payload.length;
    const piece = this.inPieces && first.payload.length > PIECE_BYTES ? splitOff(first) : undefined;
    if (piece) this.bytes += first.payload.length;
    else frames.shift();
    this.byCall.delete(id);
    if (frames.length) this.byCall.set(id, frames);
    return piece ?? first;
  }

  clear(): void {
    this.byCall.clear();
    this.bytes = 0;
  }
}

/** Leaves the rest of the payload in the frame. */
function splitOff(frame: CallFrame): CallFrame {
  const bytes = bytesIn(frame.payload);
  frame.payload = bytes.subarray(PIECE_BYTES);
  return { head: { type: "piece", id: frame.head.id }, payload: bytes.subarray(0, PIECE_BYTES) };
}
