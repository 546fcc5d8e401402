// A small application on a store, for the specs of what happens to it.
import { t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { createApi, createTopic } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { contract } from "./contracts.js";
import { afterSpec } from "./hooks.js";

const Ledger = contract(
  {
    pay: { args: [t.int], returns: t.string, once: true },
    add: { args: [t.string, t.json] },
    watch: { args: [t.string], returns: t.stream(t.json), resumable: true },
  },
  "Ledger",
);

/** The key in Redis of the log "a". */
export const LOG_KEY = 'class-remoting:topic:["items","a"]';

export function ledgerOn(store, { seconds } = {}) {
  const state = { runs: 0, faults: [], hold: undefined };
  const topic = createTopic("items", t.json, { store });
  const once = { store, seconds, caller: (call) => call.headers["x-user"] };
  const api = createApi({ once, onError: (fault) => void state.faults.push(fault) }).fromContext(Ledger, (call) => ({
    async pay(length) {
      state.runs++;
      await state.hold;
      if (length < 0) throw new RangeError("no");
      return "x".repeat(length);
    },
    add: (key, item) => topic.publish(key, item, call),
    watch: (key) => topic.subscribe(key, call),
  }));
  const client = createTestClient(api, Ledger, { timeout: 0 });

  /** Gives the length of the result, or the error. */
  async function pay(idempotencyKey, { user = "ann", length = 1 } = {}) {
    const paid = await attempt(withOptions(client, { idempotencyKey, headers: { "x-user": user } }).pay(length));
    return paid.ok ? paid.value.length : paid.error;
  }

  /** A list that gathers the items after a cursor, and then the code of the error. */
  function readFrom(cursor, key = "a") {
    const leaving = new AbortController();
    const leave = () => leaving.abort();
    afterSpec(leave);
    const options = { signal: leaving.signal, headers: { "last-event-id": encodeURIComponent(cursor) } };
    const seen = Object.defineProperty([], "leave", { value: leave });
    void (async () => {
      for await (const item of withOptions(client, options).watch(key)) seen.push(item);
    })().catch(({ code }) => seen.push(code));
    return seen;
  }

  const read = async (key = "a") => readFrom(await topic.cursor(key), key);
  return Object.assign(state, { api, topic, add: client.add, pay, read, readFrom });
}
