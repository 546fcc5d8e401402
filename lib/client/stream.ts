import { createParser, type EventSourceMessage } from "eventsource-parser";
import { CallError } from "../wire/call-error.js";
import { EVENTS_TYPE, mediaTypeOf } from "../wire/protocol.js";
import { Deadline } from "./deadline.js";
import { exchange } from "./exchange.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { bodyOf } from "./request.js";
import { decoded, errorOf, isSuccess, readJson } from "./response.js";
import { networkError } from "./transport.js";

/** Reads a Node stream or a web stream, which not every browser can iterate. Gives undefined at its end. */
function chunkReader(plan: Plan, stream: unknown, deadline: Deadline): () => Promise<Uint8Array | undefined> {
  const reader = (stream as Partial<ReadableStream<Uint8Array>> | null)?.getReader?.();
  const iterator = reader
    ? undefined
    : (stream as Partial<AsyncIterable<Uint8Array>> | null)?.[Symbol.asyncIterator]?.();
  return () =>
    deadline.wait(async () => {
      try {
        return (await (reader?.read() ?? iterator?.next()))?.value as Uint8Array | undefined;
      } catch (error) {
        throw networkError(plan, error);
      }
    });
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
    if (!isSuccess(status)) throw errorOf(plan, status, responseText, headers.location as string | undefined);
    throw new CallError("bad_response", `The answer to ${plan.title} is no event stream`, { status, responseText });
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
      if (deadline.error) throw deadline.error;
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
  throw new CallError("network", `The stream of ${plan.title} was cut before its end`, { status });
}

/** The call is sent when the loop starts, and closed however the loop ends. */
export function streamCall(plan: Plan, url: string, values: unknown[], settings: Settings): AsyncGenerator {
  let deadline: Deadline | undefined;
  const generator = (async function* () {
    deadline = new Deadline(plan.title, settings.timeout, settings.signal);
    try {
      yield* items(plan, url, values, settings, deadline);
    } finally {
      deadline.release();
      deadline.stop();
    }
  })();
  // A generator's own `return` would queue behind a `next` that waits on a quiet stream.
  const close = generator.return.bind(generator);
  generator.return = (value) => {
    deadline?.stop();
    return close(value);
  };
  return generator;
}
