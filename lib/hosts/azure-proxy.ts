// With `enableHttpStream`, Azure's host talks HTTP to a server inside @azure/functions. That library neither notices a
// client leave nor waits for a slow one, and it encodes cookies again. Node announces each request that a server gets,
// which leads to the response itself.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { StreamedBody } from "../server/http/host.js";
import type { NodeOutlet } from "./node-outlet.js";

const INVOCATION_HEADER = "x-ms-invocation-id";
/** An invocation may reach its handler after its client has left. */
const KEPT_MS = 60_000;

const responses = new Map<string, ServerResponse>();
let watching = false;

function remember(message: unknown): void {
  const { request, response } = message as { request: IncomingMessage; response: ServerResponse };
  const id = request.headers[INVOCATION_HEADER];
  if (typeof id !== "string") return;
  responses.set(id, response);
  const forget = () => responses.get(id) === response && responses.delete(id);
  response.once("close", () => (response.writableEnded ? forget() : setTimeout(forget, KEPT_MS).unref()));
}

export function watchProxy(): void {
  if (!watching) process.getBuiltinModule("node:diagnostics_channel").subscribe("http.server.request.start", remember);
  watching = true;
}

/** Undefined where Azure buffers. */
export const proxyResponseOf = (invocationId: string | undefined) => responses.get(invocationId ?? "");

/** The same events, each made only once the response has room for it. */
export function pacedBy(outlet: NodeOutlet, body: StreamedBody): StreamedBody {
  const { response } = outlet;
  let wake: (() => void) | undefined;
  response.on("drain", () => wake?.()).on("close", () => wake?.());
  return {
    kind: "stream",
    async next() {
      if (response.writableNeedDrain && !outlet.isClosed) await new Promise<void>((resolve) => (wake = resolve));
      return body.next();
    },
    cancel: () => body.cancel(),
    close: () => body.close(),
  };
}
