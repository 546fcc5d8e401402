import { isBytes } from "../schema/kinds.js";
import { EventParser } from "../wire/event-parser.js";
import { EVENTS_TYPE, mediaTypeOf } from "../wire/protocol.js";
import type { Chunks } from "../wire/transport.js";
import { Deadline } from "./deadline.js";
import { badResponse, networkError } from "./errors.js";
import { exchange, type Outgoing } from "./exchange.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { bodyOf } from "./request.js";
import { decoded, errorOf, headerOf, isSuccess, outcomeOf, readJson } from "./response.js";
import { collectChunks } from "./transports/http.js";

/** Three of a 0.1 server's comments, and nine of today's. */
const LONGEST_SILENCE_MS = 45_000;

function oneChunk(bytes: Uint8Array): Chunks {
  const chunks = [bytes].values();
  return { next: () => Promise.resolve(chunks.next()) };
}

async function* eventsOf(chunks: Chunks, status: number, { plan, deadline, settings }: Outgoing) {
  const { itemBytes } = settings.limits;
  const parser = new EventParser(itemBytes);
  for (;;) {
    // Only the time in which the loop waits counts: a slow reader is no silent server.
    if (!settings.transport.isLocal)
      deadline.failAfter(LONGEST_SILENCE_MS, "network", `got no byte for ${LONGEST_SILENCE_MS / 1000} s`);
    const { done, value } = await deadline.wait(() => chunks.next());
    deadline.stopClock();
    if (done) return;
    try {
      yield* parser.feed(value);
    } catch (error) {
      const problem =
        error instanceof RangeError ? `has an item of more than ${itemBytes} bytes (limits.itemBytes)` : "is not UTF-8";
      throw badResponse(plan.title, problem, status);
    }
  }
}

async function* items(call: Outgoing): AsyncGenerator {
  const { plan, deadline, settings } = call;
  const response = await exchange(call);
  const { status, body } = response;
  // Where fetch cannot stream, as in React Native, the events come together.
  const chunks = isBytes(body) ? oneChunk(body) : body;
  if (!isSuccess(status) || mediaTypeOf(headerOf(response, "content-type")) !== EVENTS_TYPE) {
    const bytes = await collectChunks(() => deadline.wait(() => chunks.next()), settings.limits.responseBytes);
    return outcomeOf(plan, response, bytes, settings);
  }

  deadline.stopClock();
  for await (const { name, data } of eventsOf(chunks, status, call)) {
    if (deadline.reason) throw deadline.reason;
    if (name === "end") return;
    if (name === "error") throw errorOf(plan, Number(/"status":\s*(\d+)/.exec(data)?.[1] ?? 500), data);
    const text = () => data;
    if (name === "message") yield decoded(plan, status, text, (report) => readJson(plan, data, report));
  }
  throw networkError(plan.title, new Error("the stream was cut"));
}

/** The call is sent when the loop starts, and closed however the loop ends. */
export function streamCall(plan: Plan, path: string, values: unknown[], settings: Settings): AsyncGenerator {
  let deadline: Deadline | undefined;
  const generator = (async function* () {
    const body = bodyOf(plan, values, settings.multipart);
    deadline = new Deadline(plan.title, settings.timeout, settings.signal);
    try {
      yield* items({ plan, path, body, deadline, settings });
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
