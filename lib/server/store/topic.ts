import { expectNewCopies } from "#transformer-copies";
import { ApiError } from "../../contract/api-error.js";
import { isObject } from "../../schema/kinds.js";
import { resolve } from "../../schema/resolve.js";
import type { Infer, SchemaLike, Sent } from "../../schema/schema.js";
import { verify, within } from "../../schema/verify.js";
import type { Call } from "../call.js";
import type { CallState } from "../call-state.js";
import { Feed, gone, upkeepOf } from "./feed.js";
import { memoryStore } from "./memory.js";
import { type LogEntry, type Store, verifyStore } from "./store.js";
import { type Taken, topicItems } from "./topic-items.js";

/** Items by key, for resumable streams. Whoever may subscribe to a key sees all that is published under it. */
export interface Topic<T, Given = T> {
  /** Given a call, it publishes only once that call has committed. If that is in doubt, subscribers get `gone`. */
  publish(key: string, item: T | Given, call?: Call): Promise<void>;
  /** Where the key is now. Take it before loading a state, and set `call.cursor` to it, and no later change is missed. */
  cursor(key: string): Promise<string>;
  /** The items from `call.cursor` on, or else from now, each once and in order. Fails with `gone` if any is lost. */
  subscribe(key: string, call: Call): AsyncGenerator<T, never>;
}

/** A key may be a caller's argument, and a store keeps it after the call has ended. */
const LONGEST_KEY = 8192;

function stateOf(call: Call): CallState {
  // Not `instanceof`, since the topic and the API may come from two builds of this package.
  const isOurs = isObject(call) && "life" in call;
  if (!isOurs) throw new TypeError("A topic takes the call that fromContext or middleware gave");
  return call as Call as CallState;
}

/** A signal that aborts with the call's own, and also when the call ends, since a subscription may never be returned. */
function signalUntilEnd(call: CallState): { signal: AbortSignal; stop: () => void } {
  const aborter = new AbortController();
  function stop(): void {
    call.signal.removeEventListener("abort", stop);
    call.life.offEnd(stop);
    aborter.abort(call.signal.reason);
  }
  call.signal.addEventListener("abort", stop);
  void call.life.onEnd(stop);
  if (call.signal.aborted) stop();
  return { signal: aborter.signal, stop };
}

/**
 * Makes a topic, which keeps its items for `seconds`, 300 by default. With no `store`, it serves one process.
 *
 * ```ts
 * const changes = createTopic("changes", Change, { store });
 * await changes.publish(userId, change, call);
 * async *watch() { yield* changes.subscribe(userId, call); }
 * ```
 */
export function createTopic<S extends SchemaLike>(
  name: string,
  schema: S,
  { store = memoryStore(), seconds = 300 }: { store?: Store; seconds?: number } = {},
): Topic<Infer<S>, Sent<S>> {
  verifyStore(store, seconds);
  expectNewCopies();
  within(`The topic ${name}`, () => verify(schema));
  const items = topicItems(schema);
  const feeds = new Map<string, Feed>();
  const misfits = new WeakSet<LogEntry>();

  const open = (log: string) => store.openLog(log, upkeepOf(seconds).keptSeconds);

  function logOf(key: string): string {
    if (typeof key !== "string") throw new TypeError(`The topic ${name} takes a string as its key`);
    if (key.length > LONGEST_KEY)
      throw new ApiError("invalid_argument", `A key of the topic ${name} may have at most ${LONGEST_KEY} characters`);
    return JSON.stringify([name, key]);
  }

  /** The log's feed, for as long as the signal has not aborted. */
  function join(log: string, last: string, call: CallState, signal: AbortSignal): Feed {
    signal.throwIfAborted();
    const feed = feeds.get(log) ?? new Feed(store, log, last, seconds);
    feeds.set(log, feed);
    const reader = (fault: unknown) => call.report(fault);
    feed.readers.add(reader);
    signal.addEventListener("abort", () => {
      feed.readers.delete(reader);
      if (feed.readers.size) return;
      feed.close();
      feeds.delete(log);
    });
    return feed;
  }

  /** Another release of the application may have stored an item that this one cannot read. */
  function itemOf(entry: LogEntry, call: CallState, hasSameSchema: boolean): Taken {
    try {
      return items.take(entry, hasSameSchema);
    } catch (cause) {
      if (!misfits.has(entry))
        call.report(new Error(`Subscribers of the topic ${name} got gone at an item: ${String(cause)}`, { cause }));
      misfits.add(entry);
      throw gone({ cause });
    }
  }

  async function* follow(log: string, call: CallState): AsyncGenerator<Infer<S>, never> {
    const cursor = call.position;
    const { signal, stop } = signalUntilEnd(call);
    let held: ReturnType<Feed["hold"]> | undefined;
    function letGo(): void {
      held?.letGo();
      held = call.sharedItem = undefined;
    }
    signal.addEventListener("abort", letGo);
    const hasSameSchema = resolve(call.method.returns) === resolve(schema);
    try {
      const last = await open(log);
      const feed = join(log, last, call, signal);
      let at = cursor.value ?? last;
      if (cursor.value === undefined) cursor.startAt(at);
      for (;;) {
        cursor.ofMethod.reads = 1;
        const entries = await feed.after(at, signal);
        cursor.ofMethod.reads = 0;
        for (const entry of entries) {
          held = feed.hold(entry);
          const { item, textOf } = itemOf(held.entry, call, hasSameSchema);
          call.sharedItem = { size: entry.json.length, textOf };
          cursor.value = at = entry.id;
          if (call.method.resumable) cursor.give(item);
          cursor.isAhead = true;
          yield item as Infer<S>;
          letGo();
          cursor.isAhead = false;
        }
      }
    } finally {
      cursor.ofMethod.reads = 0;
      letGo();
      stop();
    }
  }

  return {
    async publish(key, item, call) {
      expectNewCopies();
      const [log, json] = [logOf(key), items.textOf(item)];
      const append = () => store.append(log, json, seconds);
      if (!call) return append();
      await stateOf(call).life.onEnd((ending) => {
        if (ending === "rolledBack") return undefined;
        return ending === "committed" ? append() : store.dropLog(log);
      });
    },

    cursor: async (key) => open(logOf(key)),

    async *subscribe(key, call) {
      const state = stateOf(call);
      const cursor = state.position;
      if (cursor.isTaken) throw new TypeError("A call has one cursor, so it can follow one key of one topic at a time");
      cursor.isTaken = true;
      try {
        return yield* follow(logOf(key), state);
      } finally {
        cursor.isTaken = false;
      }
    },
  };
}
