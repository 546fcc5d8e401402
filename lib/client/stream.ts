import { createParser, type EventSourceMessage } from "eventsource-parser";
import { EVENTS_TYPE, mediaTypeOf } from "../wire/protocol.js";
import { type Deadline, startDeadline } from "./deadline.js";
import { exchange } from "./exchange.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { bodyOf } from "./request.js";
import { badResponse, decoded, errorOf, isSuccess, readJson } from "./response.js";
import { networkError } from "./transport.js";

/** Reads a Node stream or a web stream, which not every browser can iterate. Gives undefined at its end. */
function chunkReader(plan: Plan, data: unknown, deadline: Deadline): () => Promise<Uint8Array | undefined> {
  const stream = data as Partial<ReadableStream<Uint8Array> & AsyncIterable<Uint8Array>> | null;
  const reader = stream?.getReader?.() ?? stream?.[Symbol.asyncIterator]?.();
  return () =>
    deadline.wait(() =>
      (reader && ("read" in reader ? reader.read() : reader.next()))?.then(
        ({ value }) => value,
        (error: unknown) => Promise.reject(networkError(plan, error)),
      ),
    );
}

async function* items(
  plan: Plan,
  url: string,
  values: unknown[],
  settings: Settings,
  deadline: Deadline,
): AsyncGenerator {
  const { status, headers, data } = await exchange(
    plan,
    url,
    bodyOf(plan, values, settings.multipart),
    deadline,
    settings,
  );
  const nextChunk = chunkReader(plan, data, deadline);
  if (!isSuccess(status) || mediaTypeOf(headers["content-type"] as string | undefined) !== EVENTS_TYPE) {
    const decoder = new TextDecoder();
    let responseText = "";
    for (let chunk; (chunk = await nextChunk());) responseText += decoder.decode(chunk, { stream: true });
    throw isSuccess(status)
      ? badResponse(plan, "is no event stream", status, responseText)
      : errorOf(plan, status, responseText, headers.location as string | undefined);
  }

  deadline.stopClock();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const events: EventSourceMessage[] = [];
  const parser = createParser({ onEvent: (event) => events.push(event) });
  for (let chunk: Uint8Array | undefined; (chunk = await nextChunk());) {
    decoded(
      plan,
      status,
      () => "",
      () => parser.feed(decoder.decode(chunk, { stream: true })),
    );
    for (const { event = "message", data } of events.splice(0)) {
      deadline.signal.throwIfAborted();
      if (event === "end") return;
      if (event === "error") throw errorOf(plan, Number(/"status":\s*(\d+)/.exec(data)?.[1] ?? 500), data);
      if (event === "message")
        yield decoded(
          plan,
          status,
          () => data,
          (report) => readJson(plan, data, report),
        );
    }
  }
  throw networkError(plan, new Error("the stream was cut"));
}

/** The call is sent when the loop starts, and closed however the loop ends. */
export function streamCall(plan: Plan, url: string, values: unknown[], settings: Settings): AsyncGenerator {
  let deadline: Deadline | undefined;
  const generator = (async function* () {
    deadline = startDeadline(plan.title, settings);
    try {
      yield* items(plan, url, values, settings, deadline);
    } finally {
      deadline.release();
      deadline.abort();
    }
  })();
  // A generator's own `return` would queue behind a `next` that waits on a quiet stream.
  const close = generator.return.bind(generator);
  generator.return = (value) => {
    deadline?.abort();
    return close(value);
  };
  return generator;
}
