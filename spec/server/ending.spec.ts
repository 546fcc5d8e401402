import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import http from "node:http";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { toNodeHandler } from "class-remoting/node";
import { createApi, createTopic, memoryStore, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Transform } from "class-transformer";
import { ValidateBy, ValidateNested, ValidatePromise } from "class-validator";
import { after, hurry, pass, pendingTimers, stopClock } from "../support/clock.js";
import {
  aborted,
  collect,
  contract,
  gate,
  make,
  never,
  printedErrors,
  rejection,
  sleep,
  until,
  watched,
} from "../support/contracts.js";
import { listen, post } from "../support/http.js";
import { rawConnection, requestHead } from "../support/slow-peers.js";

const Contract = contract({ run: { returns: t.int }, ticks: { returns: t.stream(t.int) } });

function setUp(methods, options = {}) {
  const steps = [];
  const transaction = provider(() => 0, { dispose: (_, { failed }) => steps.push(failed ? "rollback" : "commit") });
  const api = createApi({
    onError: (error) => void steps.push(error.message),
    logger: ({ status }) => steps.push(status),
    ...options,
  }).fromContext(Contract, async (call) => (await call.get(transaction), methods(call, steps)));
  return { api, steps, client: createTestClient(api, Contract) };
}

describe("a server's deadline", () => {
  beforeEach(stopClock);

  it("aborts the signal, rolls back and answers unavailable, whether or not the method stops", async () => {
    for (const run of [({ signal }) => aborted(signal), never]) {
      const { client, steps } = setUp((call) => ({ run: () => run(call) }), { timeout: 30 });
      expect(await hurry(rejection(client.run()))).to.include({
        code: "unavailable",
        message: "Api.run took longer than 30 ms",
      });
      expect(steps).to.deep.equal(["rollback", 503]);
    }
  });

  it("keeps a method from starting after it, and is for a stream's start only", async () => {
    const late = setUp((_, steps) => ({ run: async () => steps.push("ran") }), { timeout: 20 });
    late.api.use(async (_, next) => (await after(60), next()));
    await hurry(rejection(late.client.run()));
    expect(late.steps).to.deep.equal([503]);
    const { client } = setUp(
      () => ({
        async *ticks() {
          yield after(400, 1);
        },
      }),
      { timeout: 300 },
    );
    expect(await hurry(collect(client.ticks()))).to.deep.equal([1]);
  });

  it("must be a number", () => expect(() => createApi({ timeout: -1 })).to.throw("timeout must be"));
});

describe("middleware that answers in place of a method that threw", () => {
  it("does not make its providers commit", async () => {
    const { api, client, steps } = setUp(() => ({ run: () => Promise.reject(new Error("boom")) }));
    api.use((_, next) => next().catch(() => 7));
    expect([await client.run(), steps]).to.deep.equal([7, ["rollback", 200]]);
  });
});

describe("a circle of providers", () => {
  it("is reported past any await, and two that share a third are none", async () => {
    const slow = provider(() => sleep(5));
    const a = provider(async (call) => (await call.get(slow), call.get(b)));
    const b = provider(async (call) => (await sleep(1), call.get(a)));
    const [c, d] = [1, 2].map((value) => provider(async ({ get }) => (await get(slow), value)));
    const circle = setUp((call) => ({ run: () => Promise.all([call.get(a), call.get(b)]) }));
    await rejection(circle.client.run());
    expect(circle.steps).to.deep.equal(["Providers get each other in a circle", "rollback", 500]);
    expect(
      await setUp((call) => ({ run: async () => (await Promise.all([call.get(c), call.get(d)]))[1] })).client.run(),
    ).to.equal(2);
  });
});

describe("async context", () => {
  it("reaches generators, their finally, and disposers", async () => {
    const tenant = new AsyncLocalStorage();
    const seen = [];
    const note = (where) => seen.push(`${where} ${tenant.getStore()}`);
    const resource = provider(() => 0, { dispose: () => note("disposer") });
    const { api, client } = setUp((call) => ({
      run: () => call.get(resource),
      async *ticks() {
        try {
          for (await call.get(resource); ; note("generator")) yield 1;
        } finally {
          note("finally");
        }
      },
    }));
    api.use((_, next) => tenant.run("north", next));
    await client.run();
    const items = client.ticks();
    await tenant.run("south", async () => [await items.next(), await items.next(), await items.return()]);
    await until(() => seen.length === 4);
    tenant.disable();
    expect(seen).to.deep.equal(["disposer north", "generator north", "finally north", "disposer north"]);
  });
});

describe("api.close()", () => {
  it("refuses new calls, ends streams, and waits for the calls that are running", async () => {
    let finish;
    const { api, client, steps } = setUp((call) => ({
      run: () => new Promise((resolve) => (finish = resolve)),
      async *ticks() {
        yield 1;
        await aborted(call.signal);
      },
    }));
    const [running, waiting, paused] = [client.run(), client.ticks(), client.ticks()];
    await Promise.all([waiting.next(), paused.next(), until(() => finish)]);
    const ended = rejection(waiting.next());
    const closing = api.close().then(() => steps.push("closed"));
    expect([(await ended).code, (await rejection(client.run())).code]).to.deep.equal(["unavailable", "unavailable"]);
    await until(() => steps.length === 5);
    finish(1);
    await closing;
    expect([await running, (await rejection(paused.next())).code]).to.deep.equal([1, "unavailable"]);
    expect(steps.slice(5)).to.deep.equal(["commit", 200, "closed"]);
  });

  it("waits for a rollback that has outlasted its deadline", async () => {
    stopClock();
    const steps = [];
    const slow = provider(() => 0, { dispose: () => after(8000).then(() => steps.push("rolled back")) });
    const api = createApi({ timeout: 100 }).fromContext(Contract, (call) => ({
      run: () => call.get(slow).then(never),
      ticks: never,
    }));
    await hurry(rejection(createTestClient(api, Contract).run()));
    await hurry(api.close().then(() => steps.push("closed")));
    expect(steps).to.deep.equal(["rolled back", "closed"]);
  });

  it("waits for a slow store of any kind", async () => {
    stopClock();
    const steps = [];
    const store = { ...memoryStore(), append: () => after(8000).then(() => steps.push("stored")) };
    const topic = createTopic("numbers", t.int, { store });
    const { api, client } = setUp((call) => ({ run: () => topic.publish("a", 1, call).then(() => 1) }));
    await hurry(client.run());
    await hurry(api.close().then(() => steps.push("closed")));
    expect(steps).to.deep.equal(["stored", "closed"]);
  });

  it("is not held by a tracer that throws, which fails no call either", async () => {
    const fail = () => expect.fail("no trace");
    for (const startServer of [fail, () => ({ run: (job) => job(), end: fail })]) {
      const { api, client } = setUp(() => ({ run: () => 1 }), { tracing: { startServer } });
      const printed = await printedErrors(async () => expect(await client.run()).to.equal(1));
      await api.close();
      expect(printed.flat()).to.include("could not be traced");
    }
  });
});

describe("a call that is interrupted while its rules run", () => {
  beforeEach(stopClock);

  function checking(timeout) {
    const state = { asked: [], ran: false, seen: undefined };
    const validate = (id) => (state.asked.push(id), after(200, id !== 666));
    const Files = contract({
      touch: { args: [t.array(t.checked(t.int, ValidateBy({ name: "owned", validator: { validate } })))] },
    });
    const api = createApi({ timeout }).fromValue(Files, { touch: async () => void (state.ran = true) });
    return Object.assign(state, { api, client: createTestClient(api, Files) });
  }
  const ids = [...Array(20).keys(), 666];

  it("gives middleware no arguments, and asks no further rule", async () => {
    const state = checking(50);
    state.api.use((call, next) => (state.seen = watched(call.args())).done.then(next));
    await hurry(rejection(state.client.touch(ids)));
    expect([state.seen.error?.code, state.asked.length, state.ran]).to.deep.equal(["unavailable", 16, false]);
  });

  it("does the same if middleware answers without waiting for them", async () => {
    const state = checking(0);
    state.api.use(async (call) => ((state.seen = watched(call.args())), await after(10), null));
    await hurry(state.client.touch(ids));
    await pass(1000);
    expect([state.seen.error?.message, state.asked.length]).to.deep.equal([
      "The call has ended, so it takes no further step",
      16,
    ]);
  });

  it("asks no further rule of a DTO's promised value either", async () => {
    let asked = 0;
    const slow = () => ValidateBy({ name: "slow", validator: { validate: () => (asked++, after(200, true)) } });
    class Item {}
    class Order {}
    slow()(Item.prototype, "id");
    const promised = Transform(async ({ value }) => value.map((id) => make(Item, { id })), { toClassOnly: true });
    for (const decorate of [promised, ValidatePromise(), ValidateNested()]) decorate(Order.prototype, "items");
    const Orders = contract({ echo: { args: [Order] } });
    const api = createApi({ timeout: 50 }).fromValue(Orders, { echo() {} });
    expect((await hurry(post(api, JSON.stringify([{ items: ids }])))).status).to.equal(503);
    await pass(1000);
    expect(asked).to.equal(16);
  });

  it("does not start its method, though the last rule passes", async () => {
    const state = checking(50);
    expect((await hurry(rejection(state.client.touch([1])))).code).to.equal("unavailable");
    await pass(1000);
    expect([state.asked, state.ran]).to.deep.equal([[1], false]);
  });

  it("is not one whose disposer asks for the arguments", async () => {
    const state = checking(0);
    const audit = provider((call) => call, { dispose: async (call) => (state.seen = await call.args()) });
    state.api.use(async (call) => (await call.get(audit), Promise.reject(new ApiError("forbidden", "no"))));
    await hurry(rejection(state.client.touch([1])));
    expect(state.seen).to.deep.equal([[1]]);
  });
});

describe("a call that ends before its body has come", () => {
  async function start(api) {
    const server = http.createServer(toNodeHandler(api));
    const peer = await rawConnection(await listen(server));
    stopClock();
    peer.socket.write(`${requestHead("/Api/run", 2)}[`);
    await once(server, "request");
    return peer;
  }

  it("builds no implementation when the rest comes just after the deadline", async () => {
    const { api, steps } = setUp((_, steps) => steps.push("built"), { timeout: 100 });
    const peer = await start(api);
    await pass(200);
    peer.socket.write("]");
    await until(() => peer.text);
    expect(steps).to.deep.equal([503]);
  });

  for (const [when, ask, message] of [
    ["before", (call) => call.args(), "The call ended before its body was read"],
    ["after", (call) => after(100).then(call.args), "The call has ended, so its body can no longer be read"],
  ]) {
    it(`gives no arguments to middleware that asks ${when} its end`, async () => {
      let asked;
      const { api } = setUp(never);
      await start(api.use(async (call) => ((asked = watched(ask(call))), 1)));
      await pass(200);
      expect(asked.error?.message).to.equal(message);
    });
  }
});

describe("a commit", () => {
  const Log = contract({
    add: { args: [t.int], returns: t.int, once: true },
    watch: { returns: t.stream(t.int), resumable: true },
  });

  /** The disposers run in the order given. */
  async function start(...disposers) {
    stopClock();
    const [topic, errors, calls, hasRun] = [createTopic("added", t.int), [], [], gate()];
    const providers = disposers.map((dispose) => provider(() => 0, { dispose })).reverse();
    const onError = (error) => void errors.push(error.message);
    const api = createApi({ timeout: 200, onError, once: { caller: () => "" } }).fromContext(Log, (call) => ({
      async add(row) {
        calls.push(call);
        for (const one of providers) await call.get(one);
        await topic.publish("all", row, call);
        hasRun.open();
        return row;
      },
      watch: () => topic.subscribe("all", call),
    }));
    const log = createTestClient(api, Log, { timeout: 0 });
    /** The first that a subscriber from now on gets. */
    async function subscribe() {
      const headers = { "last-event-id": encodeURIComponent(await topic.cursor("all")) };
      const items = withOptions(log, { headers }).watch();
      return watched(
        items.next().then(
          ({ value }) => (items.return(), value),
          ({ code }) => code,
        ),
      );
    }
    const add = () => attempt(withOptions(log, { idempotencyKey: "k" }).add(1));
    /** Moves the clock on once the method has run. */
    async function addLate() {
      const outcome = add();
      await hasRun;
      return hurry(outcome);
    }
    return { api, topic, errors, calls, subscribe, add, addLate };
  }

  it("that comes late is unknown to its caller and gone to subscribers, and is then published and recorded", async () => {
    const commit = gate();
    const { subscribe, add, addLate } = await start(() => commit);
    const early = await subscribe();
    expect((await addLate()).error.message).to.include("the outcome is unknown");
    expect([(await early.done).value, (await hurry(add())).error.code]).to.deep.equal(["gone", "unavailable"]);
    const late = await subscribe();
    commit.open();
    expect([(await late.done).value, (await add()).value]).to.deep.equal([1, 1]);
  });

  it("that is late gives gone for an item that is published meanwhile", async () => {
    const { subscribe, addLate, topic, calls } = await start(never);
    await addLate();
    const reader = await subscribe();
    await topic.publish("all", 2, calls[0]);
    expect((await reader.done).value).to.equal("gone");
  });

  it("that fails late is reported, and publishes nothing", async () => {
    const commit = gate();
    const { subscribe, add, addLate, errors, topic } = await start(() =>
      commit.then(() => Promise.reject(new Error("lost"))),
    );
    await addLate();
    const late = await subscribe();
    commit.open();
    await until(() => errors.length);
    await topic.publish("all", 2);
    expect([(await late.done).value, errors, (await add()).error.code]).to.deep.equal([2, ["lost"], "unavailable"]);
  });

  it("that comes late, with other providers left, gives gone again when it is through", async () => {
    const [commit, told] = [gate(), []];
    const { subscribe, addLate } = await start(
      () => commit,
      (_, { failed }) => told.push(failed),
    );
    await addLate();
    const late = await subscribe();
    commit.open();
    expect([(await late.done).value, told]).to.deep.equal(["gone", [true]]);
  });

  it("gives gone if a later disposer fails the call", async () => {
    const { subscribe, add } = await start(
      () => {},
      () => Promise.reject(new Error("release")),
    );
    const reader = await subscribe();
    expect([(await add()).error.code, (await reader.done).value]).to.deep.equal(["internal", "gone"]);
  });

  it("that is late keeps the API from closing, for ten seconds at most", async () => {
    for (const comes of [true, false]) {
      const commit = gate();
      const { api, addLate } = await start(() => commit);
      await addLate();
      const closing = watched(api.close());
      await pass(9000);
      expect(closing.isSettled).to.equal(false);
      if (comes) commit.open();
      else await pass(1000);
      await closing.done;
    }
  });
});

describe("a subscription", () => {
  const Feed = contract({ watch: { returns: t.stream(t.int), resumable: true }, poll: { returns: t.int } });

  for (const [how, waits] of [
    ["waits for an item", true],
    ["was left at an item", false],
  ]) {
    it(`ends with a stream or a plain call while it ${how}`, async () => {
      stopClock();
      const topic = createTopic("numbers", t.int);
      const pending = [];
      async function leave(call) {
        const items = topic.subscribe("a", call);
        const first = items.next();
        await until(() => call.cursor);
        await topic.publish("a", 1);
        const { value } = await first;
        if (waits) pending.push(watched(items.next()));
        return value;
      }
      const api = createApi().fromContext(Feed, (call) => ({
        poll: () => leave(call),
        async *watch() {
          yield leave(call);
        },
      }));
      const client = createTestClient(api, Feed);
      expect([await collect(client.watch()), await client.poll()]).to.deep.equal([[1], 1]);
      await Promise.all(pending.map(({ done }) => done));
      expect([pending.map(({ error }) => error.name), pendingTimers()]).to.deep.equal([
        waits ? ["AbortError", "AbortError"] : [],
        0,
      ]);
    });
  }
});
