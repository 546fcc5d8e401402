// The web platform's requests and responses, which the fetch and Azure hosts share.
import { type HostRequest, type HostResponse, isStreamed, type StreamedBody } from "../server/http/host.js";
import { type ByteStream, readStream } from "../server/http/web-stream.js";
import { encodeUtf8 } from "../wire/utf8.js";
import { drain } from "./drain.js";

interface WebRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: Iterable<[string, string]>;
  readonly body: (ByteStream & { locked: boolean }) | null;
  readonly bodyUsed: boolean;
  readonly signal?: AbortSignal;
}

export function fromWebRequest(host: string, request: WebRequest, url: URL, extra: unknown): HostRequest {
  return {
    host,
    native: request,
    extra,
    verb: request.method,
    headers: { host: url.host, ...Object.fromEntries(request.headers) },
    readBody(limit) {
      if (request.bodyUsed || request.body?.locked) return { problem: "gone" };
      return request.body ? readStream(request.body, limit) : { chunks: [] };
    },
    hasLeft: () => !!request.signal?.aborted,
    onLeave(listener) {
      const { signal } = request;
      if (signal?.aborted) listener();
      else signal?.addEventListener("abort", listener, { once: true });
    },
  };
}

/** Reads off what is left of a body. */
export async function drainBody({ body }: WebRequest): Promise<void> {
  if (!body || body.locked) return;
  const reader = body.getReader();
  await drain((progress, done) => {
    const read = async () => {
      while ((await reader.read()).value) progress();
    };
    read().then(done, done);
  });
  reader.releaseLock();
}

function toWebStream(body: StreamedBody): ReadableStream<Uint8Array> {
  let cancelled = false;
  return new ReadableStream(
    {
      async pull(controller) {
        const event = await body.next();
        if (cancelled) return;
        if (event === undefined) controller.close();
        else controller.enqueue(encodeUtf8(event));
      },
      cancel() {
        cancelled = true;
        return body.cancel();
      },
    },
    { highWaterMark: 0 },
  );
}

export function toWebResponse({ status, headers, body }: HostResponse) {
  return {
    status,
    headers: Object.entries(headers).flatMap(([name, values]) =>
      [values].flat().map((value): [string, string] => [name, value]),
    ),
    body: (isStreamed(body) ? toWebStream(body) : body) as
      string | Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array> | undefined,
  };
}
