// Draws the events of a call, and plays them over real sockets on a clock that jumps from one to the next.
import { createHash } from "node:crypto";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { createApi, createTopic, memoryStore, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { ValidateBy } from "class-validator";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { after, pass, stopClock } from "../support/clock.js";
import { contract, gate, never } from "../support/contracts.js";
import { serveSockets, socketTo } from "../support/sockets.js";

const DEADLINE = 500;
const [RESULT, FALLBACK, REFUSED_ID] = [7, 0, 666];

const moment = fc.constantFrom(0, 100, 300, 500, 600, 1400, 1700, 2800);
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const step = fc.record({
  takes: fc.oneof(fc.constant(0), moment),
  then: fc.constantFrom("ok", "ok", "ok", "ok", "fail", "hang"),
});
const plans = fc.record({
  carrier: fc.constantFrom("HTTP", "a batch", "a socket", "no socket"),
  kind: fc.constantFrom("plain", "once", "stream"),
  hasDeadline: fc.boolean(),
  leaves: maybe(maybe(moment)),
  closes: maybe(moment),
  rules: maybe(fc.record({ take: fc.constantFrom(100, 300, 600), refuse: fc.nat(3).map((n) => !n) })),
  middleware: maybe(fc.record({ at: moment, does: fc.constantFrom("throw", "fallback", "throw after", "read") })),
  providers: fc.array(
    fc.record({
      create: step,
      disposeTakes: fc.constantFrom(0, 300, 2500, 4000),
      disposeFails: fc.nat(5).map((n) => !n),
      awaited: fc.boolean(),
    }),
    { maxLength: 3 },
  ),
  method: step,
});

const wait = (milliseconds) => (milliseconds ? after(milliseconds) : Promise.resolve());

async function perform({ takes, then }) {
  await wait(takes);
  if (then === "fail") throw new Error("planned");
  if (then === "hang") await never();
}

const hangs = ({ method, providers }) =>
  method.then === "hang" || providers.some(({ create, awaited }) => awaited && create.then === "hang");

/** The rule of the plan that is being played. */
let judge;
const Ids = t.array(t.checked(t.int, ValidateBy({ name: "owned", validator: { validate: (id) => judge(id) } })));
const Contract = contract({
  plain: { args: [Ids], returns: t.int },
  once: { args: [Ids], returns: t.int, once: true },
  stream: { args: [Ids], returns: t.stream(t.int) },
  company: {},
});
const Watcher = contract({ watch: { returns: t.stream(t.string), resumable: true } }, "Watcher");

function middlewareOf(plan, seen, failing) {
  const { at, does } = plan.middleware;
  const thrown = () => failing(new ApiError("conflict", "planned"));
  return async (call, next) => {
    if (does === "read") return (seen.ids.push(...(await call.args())[0]), next());
    if (does === "fallback") return next().catch(() => (plan.kind === "stream" ? (async function* () {})() : FALLBACK));
    if (does === "throw after") return next().then(thrown);
    let done = false;
    return Promise.race([next().finally(() => (done = true)), wait(at).then(() => (done ? never() : thrown()))]);
  };
}

function serverFor(plan, store, topic) {
  const seen = { made: [], disposed: [], events: [], ids: [], runs: 0, hasPublished: false, arrived: gate() };
  let hasFailed = false;
  const failing = (error) => ((hasFailed = true), Promise.reject(error));
  /** A value that is made from then on never reaches the method. */
  const isEnding = () => seen.disposed.length + seen.events.length > 0;
  const providers = plan.providers.map(({ create, disposeTakes, disposeFails }, index) =>
    provider(async () => (await perform(create), seen.made.push(index), isEnding()), {
      async dispose(isLate, { failed }) {
        seen.disposed.push({
          isLate,
          index,
          commits: !failed && !disposeFails,
          committedAfterFailure: !failed && hasFailed,
        });
        await wait(disposeTakes);
        if (disposeFails) await failing(new Error("commit"));
      },
    }),
  );
  const api = createApi({
    batch: true,
    once: { store, caller: () => "" },
    timeout: plan.hasDeadline || hangs(plan) ? DEADLINE : 0,
    onError() {},
    logger(event) {
      if (event.method === "company") return;
      seen.events.push(event);
      hasFailed ||= "error" in event;
    },
  });
  api.use(Contract, [plan.kind], (call, next) => (seen.arrived.open(call.signal), next()));
  if (plan.middleware) api.use(Contract, [plan.kind], middlewareOf(plan, seen, failing));
  api.fromContext(Contract, (call) => {
    async function work(ids) {
      seen.runs++;
      seen.ids.push(...ids);
      seen.startedAfterStop = call.signal.reason instanceof ApiError;
      await topic.publish("all", "item", call);
      seen.hasPublished = true;
      for (const [index, one] of providers.entries()) {
        const getting = call.get(one);
        if (plan.providers[index].awaited) await getting;
        else getting.catch(() => {});
      }
      await perform(plan.method);
      return RESULT;
    }
    const run = (ids) => work(ids).catch(failing);
    return {
      plain: run,
      once: run,
      company() {},
      async *stream(ids) {
        yield* [1, await run(ids)];
      },
    };
  });
  return { api, seen };
}

async function clientFor({ carrier }, api) {
  if (carrier === "no socket") return { client: createTestClient(api, Contract, { timeout: 0 }), exit() {} };
  const { server, baseUrl, url, cut } = await serveSockets(api, { heartbeat: 0 });
  const transport = carrier === "a socket" ? socketTo(url, { heartbeat: 0 }) : undefined;
  const client = createClient(Contract, { baseUrl, transport, batch: carrier === "a batch", timeout: 0 });
  return { client, exit: () => (server.close(), cut()) };
}

/** What another server on the same store finds afterwards. */
async function aftermath(plan, store, topic, cursor, ids) {
  const other = createApi({ once: { store, caller: () => "" } })
    .fromContext(Contract, () => ({ once: async () => -1 }))
    .fromContext(Watcher, (call) => ({ watch: () => topic.subscribe("all", call) }));
  await topic.publish("all", "last");
  const headers = { "last-event-id": encodeURIComponent(cursor) };
  const items = createTestClient(other, Watcher, { headers }).watch();
  const heard = await items.next().then(
    ({ value }) => value,
    ({ code }) => code,
  );
  await items.return();
  judge = () => true;
  const again = plan.kind === "once" && withOptions(createTestClient(other, Contract), { idempotencyKey: "k" });
  return { heard, retry: again && (await attempt(again.once(ids))) };
}

async function play(plan) {
  stopClock();
  judge = (id) => after(plan.rules.take, id !== REFUSED_ID);
  const ids = plan.rules ? [...Array(17).keys(), plan.rules.refuse ? REFUSED_ID : 17] : [];
  const store = memoryStore();
  const topic = createTopic("items", t.string, { store });
  const cursor = await topic.cursor("all");
  const { api, seen } = serverFor(plan, store, topic);
  const { client, exit } = await clientFor(plan, api);

  const controller = new AbortController();
  const caller = withOptions(client, { signal: controller.signal, idempotencyKey: "k" });
  const items = [];
  const read = async () => {
    for await (const item of caller.stream(ids)) items.push(item);
  };
  // A call that is alone in its tick would be sent singly.
  if (plan.carrier === "a batch") void attempt(client.company());
  const outcome = attempt(plan.kind === "stream" ? read() : caller[plan.kind](ids));
  const signal = await seen.arrived;
  if (plan.leaves !== undefined) setTimeout(() => controller.abort(), plan.leaves);
  // As a process that exits: whatever has not left by then is lost.
  const closed = wait(plan.closes ?? 20_000)
    .then(() => api.close())
    .then(exit);
  let isClosed = false;
  void closed.then(() => (isClosed = true));
  await pass(20_000);
  while (!isClosed) await pass(100);
  await pass(15_000);
  return { ...seen, signal, items, outcome: await outcome, ...(await aftermath(plan, store, topic, cursor, ids)) };
}

describe("in any order of events, over any carrier", () => {
  // The real one runs on another thread, and the clock would jump on meanwhile.
  beforeEach(() => (crypto.subtle.digest = async (_, bytes) => createHash("sha256").update(bytes).digest()));
  afterEach(() => delete crypto.subtle.digest);

  it("a call ends once, and its caller, the log, the providers, subscribers and a retry all agree on how", async () => {
    const met = new Set();
    const property = fc.asyncProperty(plans, async (plan) => {
      const { made, disposed, events, outcome, items, heard, retry, ...seen } = await play(plan);
      expect(disposed.map(({ index }) => index)).to.have.members(made);
      expect(disposed.filter(({ committedAfterFailure }) => committedAfterFailure)).to.deep.equal([]);
      expect(seen.ids).to.not.include(REFUSED_ID);
      expect(seen.startedAfterStop).to.not.equal(true);
      expect(events).to.have.length(1);

      const { status } = events[0];
      const hasLeft = outcome.error?.code === "aborted";
      if (status === 499) expect(hasLeft).to.equal(true);
      else if (!hasLeft) expect(outcome.ok ? 200 : outcome.error.status, outcome.error?.message).to.equal(status);

      if (plan.kind === "stream") {
        expect(items).to.deep.equal([1, RESULT].slice(0, items.length));
        expect(seen.signal.aborted).to.equal(true);
        if (outcome.ok && plan.middleware?.does !== "fallback") expect(items).to.have.length(2);
      } else if (outcome.ok)
        expect(outcome.value).to.be.oneOf([RESULT, plan.middleware?.does === "fallback" && FALLBACK]);

      const hasResult = outcome.ok && (outcome.value ?? items[1]) === RESULT;
      const hasCommitted = disposed.some(({ commits, isLate }) => commits && !isLate);
      if (hasResult) expect(heard).to.equal("item");
      else if (hasCommitted && seen.hasPublished) expect(heard).to.be.oneOf(["item", "gone"]);
      else if ("error" in events[0]) expect(heard).to.not.equal("item");

      if (retry) {
        expect(retry.value === -1, "the retry ran").to.equal(seen.runs === 0);
        if (outcome.ok && seen.runs) expect(retry.value).to.equal(outcome.value);
        if (retry.value === RESULT)
          expect(disposed.filter(({ commits, isLate }) => !commits && !isLate)).to.deep.equal([]);
      }
      met
        .add(status)
        .add(heard)
        .add(hasResult && plan.closes !== undefined && plan.carrier);
    });
    await fc.assert(property, { seed: SEED, numRuns: Number(process.env.RUNS ?? 600), endOnFailure: true });
    expect([...met]).to.include.members([200, 400, 409, 499, 500, 503, "item", "gone", "last"]);
    expect([...met], "results during a shutdown").to.include.members(["HTTP", "a batch", "a socket"]);
  }).timeout(120_000);
});
