import type { Method } from "../contract/describe.js";
import { END_EVENT, errorEvent, itemEvent, KEEP_ALIVE } from "../wire/events.js";
import { resultWriterOf } from "../wire/json/results.js";
import { EVENTS_TYPE } from "../wire/protocol.js";
import type { CallState } from "./call.js";
import { byteLength } from "./chunks.js";
import { fail, type Failure, reportLate, succeed } from "./failure.js";
import type { HostResponse, StreamedBody } from "./host.js";
import { log } from "./log.js";
import { respond, strictly } from "./result.js";

/** Well under the 60 s after which nginx and most load balancers drop a silent connection. */
const KEEP_ALIVE_MS = 15_000;
/** How long a generator gets to reach its `finally`. One that waits without `call.signal` may never get there. */
const GRACE_MS = 1000;
/** A producer that never waits, with a reader that keeps up, would otherwise keep other calls from running. */
const TURN_MS = 10;

/** The promise's value, or undefined after `milliseconds`. */
function atMost<T>(milliseconds: number, promise: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), milliseconds);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Asks the generator for an item only when the host asks for an event, so a slow reader slows the producer. */
class EventStream implements StreamedBody {
  private opened = false;
  private ending: Promise<string> | undefined;
  private over = false;
  private pending: Promise<string> | undefined;
  private sent = 0;
  private turnEnds = 0;

  constructor(
    private readonly items: AsyncIterator<unknown>,
    private readonly toJson: (item: unknown) => string,
    private readonly call: CallState,
  ) {
    call.request.onDisconnect?.(() => void this.cancel());
  }

  async next(): Promise<string | undefined> {
    if (!this.opened) {
      // Something to send at once, so that the headers leave before the first item exists.
      this.opened = true;
      return KEEP_ALIVE;
    }
    if (Date.now() > this.turnEnds) {
      await new Promise((resolve) => setTimeout(resolve));
      this.turnEnds = Date.now() + TURN_MS;
    }
    if (this.over) return undefined;
    const event = await atMost(KEEP_ALIVE_MS, (this.pending ??= this.produce()));
    if (event === undefined) return KEEP_ALIVE;
    this.pending = undefined;
    if (this.ending) this.over = true;
    return event;
  }

  async cancel(): Promise<void> {
    this.over = true;
    if (!this.ending) this.call.abort();
    await (this.ending ??= this.finish({ error: this.call.signal.reason }));
  }

  private async produce(): Promise<string> {
    try {
      const step = await this.items.next();
      if (this.ending) return await this.ending;
      if (step.done) return await (this.ending = this.finish());
      const event = itemEvent(this.toJson(step.value));
      if (this.call.route.settings.logger) this.sent += byteLength(event);
      return event;
    } catch (error) {
      if (this.ending && !this.call.isAbort(error)) await reportLate([error], this.call);
      return (this.ending ??= this.finish({ error }));
    }
  }

  /** Closes the generator, disposes the providers and logs the call. Gives the last event. */
  private async finish(thrown?: { error: unknown }): Promise<string> {
    const { call } = this;
    let failure: Failure | undefined;
    if (thrown) {
      const close = async () => this.items.return?.();
      await atMost(
        GRACE_MS,
        close().catch((error: unknown) => (call.isAbort(error) ? undefined : reportLate([error], call))),
      );
      failure = await fail(thrown.error, call);
    } else failure = await succeed(call);
    if (call.route.settings.logger) log(call, failure?.status ?? 200, this.sent, failure);
    return failure ? errorEvent(failure.status, failure.body) : END_EVENT;
  }
}

/** Turns a method's async iterable into a response of server-sent events. */
export function streamResponder(method: Method, title: string): (items: unknown, call: CallState) => HostResponse {
  const toJson = strictly(resultWriterOf(method.returns), `An item of ${title}`);
  return (items, call) => {
    const iterator = (items as Partial<AsyncIterable<unknown>> | null | undefined)?.[Symbol.asyncIterator]?.();
    if (!iterator) throw new TypeError(`${title} must return an async iterable. Write it as an async generator`);
    const response = respond(200, EVENTS_TYPE, undefined);
    // These keep compression middleware and nginx from holding events back.
    Object.assign(response.headers, { "cache-control": "no-store, no-transform", "x-accel-buffering": "no" });
    call.draft?.applyTo(response, true);
    if (!response.headers["content-type"])
      throw new TypeError(`${title} is a stream, and the status ${response.status} allows no body`);
    response.body = new EventStream(iterator, toJson, call);
    return response;
  };
}
