import { AsyncLocalStorage } from "node:async_hooks";
import { mock } from "node:test";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, withOptions } from "class-remoting/client";
import { createApi, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { collect, contract, rejection, sleep, until } from "../support/contracts.js";

const Contract = contract({ run: { returns: t.int }, ticks: { returns: t.stream(t.int) } });
const never = () => new Promise(() => {});
const aborted = (signal) => new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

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
  it("aborts the signal, rolls back and answers unavailable, whether or not the method stops", async () => {
    for (const run of [({ signal }) => aborted(signal), never]) {
      const { client, steps } = setUp((call) => ({ run: () => run(call) }), { timeout: 30 });
      expect(await rejection(client.run())).to.include({
        code: "unavailable",
        message: "Api.run took longer than 30 ms",
      });
      expect(steps).to.deep.equal(["rollback", 503]);
    }
  });

  it("keeps a method from starting after it, and is for a stream's start only", async () => {
    const late = setUp((_, steps) => ({ run: async () => steps.push("ran") }), { timeout: 20 });
    late.api.use(async (_, next) => (await sleep(60), next()));
    await rejection(late.client.run());
    expect(late.steps).to.deep.equal([503]);
    const { client } = setUp(
      () => ({
        async *ticks() {
          yield (await sleep(400), 1);
        },
      }),
      { timeout: 300 },
    );
    expect(await collect(client.ticks())).to.deep.equal([1]);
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
});

describe("in any order of events", () => {
  const DEADLINE = 500;
  const moment = fc.constantFrom(0, 100, 300, 500, 600, 1400, 1700, 2800);
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
  const step = fc.record({
    takes: fc.oneof(fc.constant(0), moment),
    then: fc.constantFrom("ok", "ok", "ok", "fail", "hang"),
  });
  const plans = fc.record({
    streams: fc.boolean(),
    hasDeadline: fc.boolean(),
    leaves: maybe(moment),
    closes: maybe(moment),
    middleware: maybe(fc.record({ at: moment, does: fc.constantFrom("throw", "fallback", "throw after") })),
    providers: fc.array(
      fc.record({
        create: step,
        disposeTakes: fc.constantFrom(0, 300, 2500),
        disposeFails: fc.nat(5).map((n) => !n),
        awaited: fc.boolean(),
      }),
      { maxLength: 3 },
    ),
    method: step,
  });

  const after = (milliseconds) => (milliseconds ? sleep(milliseconds) : Promise.resolve());
  async function perform({ takes, then }) {
    await after(takes);
    if (then === "fail") throw new Error("planned");
    if (then === "hang") await never();
  }

  async function play(plan) {
    const [made, disposed, events] = [[], [], []];
    let hasFailed = false;
    const failing = (error) => ((hasFailed = true), Promise.reject(error));
    const providers = plan.providers.map(({ create, disposeTakes, disposeFails }, index) =>
      provider(async () => (await perform(create), made.push(index)), {
        async dispose(_, { failed }) {
          disposed.push({ index, committedAfterFailure: !failed && hasFailed });
          await after(disposeTakes);
          if (disposeFails) await failing(new Error("commit"));
        },
      }),
    );
    const hangs =
      plan.method.then === "hang" || plan.providers.some(({ create, awaited }) => awaited && create.then === "hang");
    const logger = (event) => (events.push(event), (hasFailed ||= "error" in event));
    const api = createApi({ onError() {}, logger, timeout: plan.hasDeadline || hangs ? DEADLINE : 0 });
    if (plan.middleware) {
      const { at, does } = plan.middleware;
      const thrown = () => failing(new ApiError("conflict", "planned"));
      api.use(async (_, next) => {
        if (does === "fallback") return next().catch(() => (plan.streams ? (async function* () {})() : 0));
        if (does === "throw after") return next().then(thrown);
        let done = false;
        return Promise.race([next().finally(() => (done = true)), after(at).then(() => (done ? never() : thrown()))]);
      });
    }
    api.fromContext(Contract, (call) => {
      async function work() {
        for (const [index, one] of providers.entries()) {
          const getting = call.get(one);
          if (plan.providers[index].awaited) await getting;
          else getting.catch(() => {});
        }
        await perform(plan.method);
        return 1;
      }
      const run = () => work().catch(failing);
      return {
        run,
        async *ticks() {
          yield await run();
        },
      };
    });

    const controller = new AbortController();
    const client = withOptions(createTestClient(api, Contract, { timeout: 0 }), { signal: controller.signal });
    const outcome = attempt(plan.streams ? collect(client.ticks()) : client.run());
    await new Promise(setImmediate);
    // Only its reader, or closing, ends a stream that hangs.
    const leaves = plan.leaves ?? (plan.streams && hangs && plan.closes === undefined ? 3000 : undefined);
    if (leaves !== undefined) setTimeout(() => controller.abort(), leaves);
    const closed = after(plan.closes ?? 25_000).then(() => api.close());
    for (let time = 0; time <= 26_000; time += 100) {
      await new Promise(setImmediate);
      mock.timers.tick(100);
    }
    await closed;
    return { made, disposed, events, outcome: await outcome };
  }

  it("each provider made is disposed once, nothing is committed after a failure, and one event is logged", async () => {
    const statuses = new Set();
    mock.timers.enable({ apis: ["setTimeout"] });
    try {
      const property = fc.asyncProperty(plans, async (plan) => {
        const { made, disposed, events, outcome } = await play(plan);
        expect(disposed.map(({ index }) => index)).to.have.members(made);
        expect(disposed.filter(({ committedAfterFailure }) => committedAfterFailure)).to.deep.equal([]);
        expect(events).to.have.length(1);
        const { status } = events[0];
        statuses.add(status);
        if (status === 499) expect(outcome.error.code).to.equal("aborted");
        else if (outcome.error?.code !== "aborted") expect(outcome.error?.status ?? 200).to.equal(status);
      });
      await fc.assert(property, { seed: SEED, numRuns: 600 });
    } finally {
      mock.timers.reset();
    }
    expect([...statuses]).to.have.members([200, 409, 499, 500, 503]);
  });
});
