import type { ServerResponse } from "node:http";
import { Readable } from "node:stream";
import type { StreamedBody } from "../server/http/host.js";
import { GRACE_MS } from "../server/waiting.js";
import { isClosed } from "./node-leave.js";

/** A body that makes events no faster than they are read. Destroying it ends the call. */
export function toReadable(body: StreamedBody): Readable {
  const readable: Readable = new Readable({
    highWaterMark: 1,
    read: () => void body.next().then((event) => readable.push(event ?? null)),
    destroy(error, done) {
      void body.cancel();
      done(error);
    },
  });
  return readable;
}

/** A server's `close()` waits for every connection. So one whose stream was closed ends too, even if its reader has stopped. */
function endConnection(response: ServerResponse): void {
  const { socket } = response;
  if (response.req.httpVersionMajor === 1) response.once("finish", () => socket?.end());
  const timer = setTimeout(() => response.destroy(), 2 * GRACE_MS).unref();
  response.once("close", () => clearTimeout(timer));
}

/** The body for a response, tied to that response's life: it ends even if the host never sends it. */
export function readableFor(body: StreamedBody, response: ServerResponse): Readable {
  const readable = toReadable(body);
  body.onClose(() => endConnection(response));
  if (isClosed(response)) readable.destroy();
  else response.once("close", () => readable.destroy());
  return readable;
}
