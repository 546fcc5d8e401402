import { byteLength } from "../../wire/bytes.js";
import { CallError } from "../../wire/call-error.js";
import { frameOf, MOST_HEAD_BYTES, type Payload } from "../../wire/frames.js";
import { PROXY_HEADER } from "../../wire/protocol.js";
import type { TransportRequest } from "../../wire/transport.js";

export function callFrame(id: number, { path, headers: given, body }: TransportRequest): Payload {
  const headers: typeof given = {};
  // The server knows these two.
  for (const name in given) if (name !== "content-type" && name !== PROXY_HEADER) headers[name] = given[name] as string;
  if (!Array.isArray(body)) return frameOf({ type: "call", id, path, headers }, body);
  const parts = body.map(({ contentType = "", bytes }) => ({ type: contentType, size: bytes.length }));
  return frameOf(
    { type: "call", id, path, headers, parts },
    body.map(({ bytes }) => bytes),
  );
}

/** For which the server would close the socket, under every other call. */
export function problemOf(frame: Payload, { title }: TransportRequest, frameBytes: number): CallError | undefined {
  const headBytes = typeof frame === "string" ? frame.indexOf("\n") : frame.indexOf(10);
  if (headBytes > MOST_HEAD_BYTES)
    return new CallError("invalid_argument", `${title} was not sent: its headers are larger than 32 KiB`);
  if (3 * frame.length <= frameBytes || byteLength(frame) <= frameBytes) return undefined;
  return new CallError("too_large", `${title} was not sent: it is larger than ${frameBytes} bytes (limits.frameBytes)`);
}
