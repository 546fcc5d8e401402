// The protocol of sockets and ports. docs/sockets.md describes it.
import { type Instance, isBytes, isObject } from "../schema/kinds.js";
import { concat } from "./bytes.js";
import type { ResponseHeaders } from "./transport.js";
import { decodeUtf8, encodeUtf8 } from "./utf8.js";

export const FRAME_VERSION = 1;

/** The bytes of one stream that may be on their way, or unread. A chunk may be sent while fewer are. */
export const WINDOW_BYTES = 64 * 1024;

export const MOST_HEAD_BYTES = 32 * 1024;

export const CLOSE = { normal: 1000, goingAway: 4001, malformed: 4002, refused: 4003, overLimit: 4009 } as const;

export type Payload = string | Uint8Array;

export interface PartHead {
  type: string;
  size: number;
}

export type ClientHead =
  | { type: "hello"; version: number; takes?: readonly string[]; echo?: number }
  | { type: "call"; id: number; path: string; headers: Record<string, string>; parts?: PartHead[] }
  | { type: "cancel"; id: number }
  | { type: "credit"; id: number; bytes: number }
  | { type: "ping" | "pong" | "bye" };

export type ServerHead =
  | { type: "ready" | "bye" | "ping" | "pong" }
  | { type: "welcome"; version: number; calls: number; streams?: number; frameBytes: number; echo?: number | undefined }
  | { type: "drain"; lastId: number }
  | { type: "answer" | "open"; id: number; status: number; headers: ResponseHeaders }
  | { type: "chunk" | "end" | "piece"; id: number }
  | { type: "close"; code: number; reason: string };

/** The other end has broken the protocol, so the connection must close. */
export class FrameError extends Error {
  constructor(
    message: string,
    readonly code: number = CLOSE.malformed,
  ) {
    super(message);
  }
}

/** A line of JSON, and then the payload. A frame is text unless its payload is bytes. */
export function frameOf(head: ClientHead | ServerHead, payload: string | Uint8Array[] = ""): Payload {
  const line = `${JSON.stringify(head)}\n`;
  return typeof payload === "string" ? line + payload : concat([encodeUtf8(line), ...payload]);
}

export const bytesIn = (payload: Payload) => (typeof payload === "string" ? encodeUtf8(payload) : payload);

/** A message's data in any host's form. Gives undefined for what is no frame. */
export function asPayload(data: unknown): Payload | undefined {
  if (typeof data === "string") return data;
  if (isBytes(data)) return new Uint8Array(data.buffer, data.byteOffset, data.length);
  return Object.prototype.toString.call(data) === "[object ArrayBuffer]"
    ? new Uint8Array(data as ArrayBuffer)
    : undefined;
}

/** The head is an object, of which nothing more is known. */
export function readFrame(frame: Payload): { head: Instance; payload: Payload } {
  const isText = typeof frame === "string";
  const end = isText ? frame.indexOf("\n") : frame.indexOf(10);
  if (end < 0 || end > MOST_HEAD_BYTES) throw new FrameError("a frame must start with a line of at most 32 KiB");
  let head: unknown;
  try {
    head = JSON.parse(isText ? frame.slice(0, end) : decodeUtf8(frame.subarray(0, end)));
  } catch {
    // Refused below.
  }
  if (!isObject(head)) throw new FrameError("a frame's first line must be a JSON object");
  return { head, payload: isText ? frame.slice(end + 1) : frame.subarray(end + 1) };
}

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
