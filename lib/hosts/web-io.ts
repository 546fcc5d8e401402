// The web platform's requests and responses, which the fetch and Azure hosts share.
import type { RequestHeaders } from "../server/call.js";
import {
  type HostRequest,
  type HostResponse,
  isStreamed,
  joinedHeaders,
  type StreamedBody,
} from "../server/http/host.js";
import { type HostBody, type Intake, NO_BODY, refused } from "../server/http/intake.js";
import { type ByteStream, letGo, readStream } from "../server/http/web-stream.js";
import { encodeUtf8 } from "../wire/utf8.js";
import { drain } from "./drain.js";

interface Incoming {
  readonly method: string;
  readonly url: string;
  readonly headers: Iterable<[string, string]> & { get(name: string): string | null };
  readonly body: (ByteStream & { locked: boolean }) | null;
  readonly bodyUsed: boolean;
  readonly signal?: AbortSignal;
  arrayBuffer(): Promise<ArrayBuffer>;
}

/** What `new URL(url).pathname` gives, for the URL of a request: that one is in its normal form already. */
export function pathOfUrl(url: string): string {
  const start = url.indexOf("/", url.indexOf("//") + 2);
  const end = url.search(/[?#]/);
  return end < 0 ? url.slice(start) : url.slice(start, end);
}

/** Bun's server holds a body to its declared length. It knows no address for a `Request` that code has made, which may lie. */
function isFromBun(request: Incoming, extra: unknown): boolean {
  const server = Array.isArray(extra)
    ? (extra[0] as { requestIP?: (request: unknown) => unknown } | null | undefined)
    : undefined;
  return (
    typeof server?.requestIP === "function" && !request.headers.get("transfer-encoding") && !!server.requestIP(request)
  );
}

/** A longer body is counted as it arrives. */
const READ_AT_ONCE = 64 * 1024;

export class WebRequest implements HostRequest {
  readonly verb: string;
  readonly contentHeaders: RequestHeaders;
  private copied: RequestHeaders | undefined;

  constructor(
    readonly host: string,
    readonly native: Incoming,
    readonly extra: unknown,
  ) {
    const { headers } = native;
    this.verb = native.method;
    this.contentHeaders = {
      "content-type": headers.get("content-type") ?? undefined,
      "content-length": headers.get("content-length") ?? undefined,
      "content-encoding": headers.get("content-encoding") ?? undefined,
    };
  }

  get headers(): RequestHeaders {
    const { url, headers } = this.native;
    return (this.copied ??= { host: headers.get("host") ?? new URL(url).host, ...Object.fromEntries(headers) });
  }

  readBody(intake: Intake): HostBody | Promise<HostBody> {
    const { native } = this;
    if (native.bodyUsed) return refused("gone");
    // On Bun, merely asking for the stream costs as much as the rest of a call.
    if (Number(this.contentHeaders["content-length"]) <= READ_AT_ONCE && isFromBun(native, this.extra))
      return intake.collect(() => this.readWhole(intake));
    if (native.body?.locked) return refused("gone");
    return native.body ? readStream(native.body, intake) : NO_BODY;
  }

  private readWhole(intake: Intake): void {
    this.native.arrayBuffer().then(
      (buffer) => {
        void intake.add(new Uint8Array(buffer));
        intake.end();
      },
      () => intake.fail(this.hasLeft() ? "cut" : "gone"),
    );
  }

  hasLeft(): boolean {
    return !!this.native.signal?.aborted;
  }

  onLeave(listener: () => void): void {
    const { signal } = this.native;
    if (signal?.aborted) listener();
    else signal?.addEventListener("abort", listener, { once: true });
  }
}

/** Reads off what is left of a body. */
export async function drainBody({ body }: Incoming): Promise<void> {
  if (!body || body.locked) return;
  const reader = body.getReader();
  await drain((progress, done) => {
    const read = async () => {
      while ((await reader.read()).value) progress();
    };
    read().then(done, done);
  });
  letGo(reader);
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

function headersInitOf(headers: HostResponse["headers"]): Record<string, string> | [string, string][] {
  if (!headers["set-cookie"]) return joinedHeaders(headers) as Record<string, string>;
  return Object.entries(headers).flatMap(([name, values]) =>
    [values].flat().map((value): [string, string] => [name, value]),
  );
}

export function toWebResponse({ status, headers, body }: HostResponse) {
  return {
    status,
    headers: headersInitOf(headers),
    body: (isStreamed(body) ? toWebStream(body) : body) as
      string | Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array> | undefined,
  };
}
