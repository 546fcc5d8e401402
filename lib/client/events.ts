// Reads an answer that is a run of server-sent events.
import { isBytes } from "../schema/kinds.js";
import { EventParser } from "../wire/event-parser.js";
import { EVENTS_TYPE, mediaTypeOf } from "../wire/protocol.js";
import type { Chunks, TransportResponse } from "../wire/transport.js";
import type { Deadline } from "./deadline.js";
import { headerOf, isSuccess } from "./response.js";

/** Three of a 0.1 server's comments, and nine of today's. */
export const LONGEST_SILENCE_MS = 45_000;

export const isEvents = (response: TransportResponse) =>
  isSuccess(response.status) && mediaTypeOf(headerOf(response, "content-type")) === EVENTS_TYPE;

/** Where fetch cannot stream, as in React Native, the events come together. */
export function asChunks(body: TransportResponse["body"]): Chunks {
  if (!isBytes(body)) return body;
  const chunks = [body].values();
  return { next: () => Promise.resolve(chunks.next()) };
}

/** With `isLocal`, silence means nothing. */
export async function* eventsOf(chunks: Chunks, title: string, deadline: Deadline, mostBytes: number, isLocal = false) {
  const parser = new EventParser(mostBytes);
  for (;;) {
    // Only the time in which the loop waits counts: a slow reader is no silent server.
    if (!isLocal) deadline.failAfter(LONGEST_SILENCE_MS, "network", `got no byte for ${LONGEST_SILENCE_MS / 1000} s`);
    const { done, value } = await deadline.wait(() => chunks.next());
    deadline.stopClock();
    if (done) return;
    yield* parser.feed(value);
  }
}
