import { isNextSignal } from "../wire/next-signals.js";
import { MULTIPART_TYPE, type Part, REPLAYED_HEADER } from "../wire/protocol.js";
import type { Transport, TransportRequest, TransportResponse } from "../wire/transport.js";
import { encodeUtf8 } from "../wire/utf8.js";
import { type HostRequest, isStreamed, joinedHeaders, type Outlet, type StreamedBody } from "./http/host.js";
import { lookup, notFound } from "./http/lookup.js";
import type { Origin } from "./inbound.js";
import { CLIENT_LEFT } from "./log.js";
import { type Api, tableOf } from "./table.js";

/** Keeps what a call throws for Next.js, which the caller then throws in place of the answer. */
class ThrownForNext {
  private thrown: { error: unknown } | undefined;

  readonly take = (error: unknown): boolean => {
    if (!isNextSignal(error)) return false;
    this.thrown ??= { error };
    return true;
  };

  rethrow(): void {
    if (this.thrown) throw this.thrown.error;
  }
}

/** Next knows its own errors by their digest alone. */
function recordedSignal(body: string): Error {
  const { error } = JSON.parse(body) as { error: { digest?: string } };
  return Object.assign(new Error(error.digest), error);
}

async function* chunksOf(body: StreamedBody, thrown: ThrownForNext): AsyncGenerator<Uint8Array> {
  for (let event; (event = await body.next()) !== undefined;) {
    thrown.rethrow();
    yield encodeUtf8(event);
  }
}

/** An answer is with its caller as soon as it is given, and so is the rest of a stream that the server ends. */
const AT_HAND: Outlet = { onDone: (listener) => listener() };

/** Neither end may change the other's bytes. */
const copied = (parts: Part[]) => parts.map((part) => ({ ...part, bytes: new Uint8Array(part.bytes) }));

export function inProcessWith(
  api: Api,
  { host, standIns, mayBeNested }: Pick<Origin, "host" | "standIns" | "mayBeNested">,
): Transport {
  const find = lookup(api);

  async function send({ verb, path, headers, body, streams, stop }: TransportRequest): Promise<TransportResponse> {
    const contentType = Array.isArray(body) && { "content-type": MULTIPART_TYPE };
    const thrown = new ThrownForNext();
    const request: HostRequest = {
      host,
      native: undefined,
      standIns,
      mayBeNested,
      passOn: thrown.take,
      isLocal: true,
      verb,
      outlet: AT_HAND,
      headers: { host: "localhost", ...headers, ...contentType },
      readBody: () =>
        Array.isArray(body)
          ? { kind: "parts", parts: copied(body) }
          : { kind: "text", text: body ?? "", isExact: true },
      hasLeft: () => !!stop.reason,
      onLeave: (listener) => stop.onStop(listener),
    };
    const answer = (await find(verb, path)?.serve(request)) ?? notFound();
    if (answer.status === CLIENT_LEFT && answer.headers[REPLAYED_HEADER])
      thrown.take(recordedSignal(answer.body as string));
    thrown.rethrow();
    const head = { status: answer.status, headers: joinedHeaders(answer.headers) };
    const content = answer.body ?? "";
    if (!isStreamed(content))
      return { ...head, body: typeof content === "string" ? encodeUtf8(content) : new Uint8Array(content) };
    if (streams) return { ...head, body: chunksOf(content, thrown) };
    await content.cancel();
    return { ...head, body: new Uint8Array() };
  }

  return { name: "in-process", route: tableOf(api).route, isLocal: true, send };
}

/**
 * A transport that calls an API in this process, as server-side rendering does. No socket is opened, but every value is
 * really encoded, decoded and validated, and middleware and providers run.
 *
 * ```ts
 * const students = createClient(StudentApi, { transport: inProcess(api), headers: { cookie } });
 * ```
 */
export const inProcess = (api: Api): Transport => inProcessWith(api, { host: "server", mayBeNested: true });
