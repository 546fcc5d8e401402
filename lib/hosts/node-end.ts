// Node's `server.close()` takes a connection for idle as soon as its response was ended, and drops what is unsent. So we
// have a response end only when its body has left. Koa and Fastify call `end` themselves, which is why it is replaced.
import { Buffer } from "node:buffer";
import type { ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { keepFromIdling } from "./node-idle.js";
import { asBuffer, sliceBytesOf, slicesOf } from "./node-stream.js";

type End = (...args: unknown[]) => ServerResponse;

/** From here on the host and its middleware see a response that has been ended, and ending it again does nothing. */
function passForEnded(response: ServerResponse): void {
  Object.defineProperty(response, "writableEnded", { value: true, configurable: true });
  response.end = () => response;
}

function whenFlushed({ req, socket }: ServerResponse, then: () => void): void {
  if (req.httpVersionMajor !== 1 || !socket?.writable || !socket.writableLength) then();
  else socket.write("", then);
}

/** `onBytes` is given a long text as bytes, so that whoever holds the text can let it go. */
export function endOnlyWhenSent(response: ServerResponse, onBytes?: (bytes: Buffer) => void): void {
  // Middleware that has replaced `end` too, as a session's does, counts on getting the whole body before any has left.
  if (Object.hasOwn(response, "end")) return keepFromIdling(response);
  const end = response.end.bind(response) as End;
  const sliceBytes = sliceBytesOf(response);

  function finish(): void {
    whenFlushed(response, () => {
      Reflect.deleteProperty(response, "writableEnded");
      response.end = end;
      end();
    });
  }

  function sendInSlices(bytes: Buffer): void {
    // As `end` would, so that the host sees that it has answered.
    if (!response.headersSent) response.writeHead(response.statusCode);
    onBytes?.(bytes);
    Readable.from(slicesOf(bytes, sliceBytes), { highWaterMark: 1 }).on("end", finish).pipe(response, { end: false });
  }

  response.end = ((body?: string | Uint8Array | null, encoding?: BufferEncoding | null, callback?: unknown) => {
    response.end = end;
    const isLong = !!body && body.length > sliceBytes;
    const hasCallback = [body, encoding, callback].some((one) => typeof one === "function");
    if (hasCallback || (response.req.httpVersionMajor !== 1 && !isLong)) return end(body, encoding, callback);
    if (isLong) sendInSlices(typeof body === "string" ? Buffer.from(body, encoding ?? "utf8") : asBuffer(body));
    else {
      if (body) response.write(body, encoding ?? "utf8");
      // Node holds writes back until the next tick.
      process.nextTick(finish);
    }
    passForEnded(response);
    return response;
  }) as ServerResponse["end"];
}
