import { addAbortSignal, PassThrough, pipeline, Readable, Writable } from "node:stream";
import { expect } from "chai";
import { t } from "class-remoting";
import { attempt } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { after, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { contract } from "../support/contracts.js";

const Contract = contract({ ticks: { returns: t.stream(t.int) } });

const relay = () => new PassThrough({ objectMode: true });

async function* passedOn(items) {
  yield* items;
}

/** A call whose `rows` have given one item, and have an error listener that does nothing. */
async function start({ method = (rows) => rows, middleware }) {
  stopClock();
  const aborter = new AbortController();
  const rows = addAbortSignal(aborter.signal, relay());
  const seen = { items: [], faults: [], status: undefined };
  const api = createApi({
    onError: (error) => void seen.faults.push(error.code ?? error.message),
    logger: ({ status }) => (seen.status = status),
  }).fromContext(Contract, (call) => ({ ticks: () => method(rows, call) }));
  if (middleware) api.use((_, next) => next().then(middleware));
  rows.write(1);
  const items = createTestClient(api, Contract, { timeout: 0 }).ticks();
  async function read() {
    for await (const item of items) seen.items.push(item);
  }
  void attempt(read());
  await turns();
  return { api, rows, aborter, items, seen };
}

const fail = ({ rows }) => rows.destroy(new Error("broken"));

const BREAKS = {
  fails: [fail, "broken"],
  "is aborted": [({ aborter }) => aborter.abort(), "ABORT_ERR"],
  "is destroyed": [({ rows }) => rows.destroy(), "ERR_STREAM_PREMATURE_CLOSE"],
};

const ENDS = {
  "the caller leaves": [({ items }) => items.return(), 499],
  "the API closes": [({ api }) => api.close(), 503],
};

const joined = (rows, last) => pipeline(rows, last, () => {});

const SHAPES = {
  "middleware pipes on": (last) => ({ middleware: (rows) => rows.pipe(last) }),
  "middleware pipes on and reads": (last) => ({ middleware: (rows) => passedOn(rows.pipe(last)) }),
  "middleware pipes on twice": (last) => ({ middleware: (rows) => passedOn(rows.pipe(relay()).pipe(last)) }),
  "a method returns through pipeline": (last) => ({ method: (rows) => joined(rows, last) }),
  "a generator reads through pipeline": (last) => ({
    method: (rows, { signal }) => passedOn(addAbortSignal(signal, joined(rows, last))),
  }),
};

for (const [shape, make] of Object.entries(SHAPES)) {
  describe(`a Node stream with an error listener that ${shape}`, () => {
    for (const [how, [act, fault]] of Object.entries(BREAKS)) {
      it(`fails its call when it ${how}`, async () => {
        const call = await start(make(relay()));
        act(call);
        await pass(1100);
        expect(call.seen).to.deep.equal({ items: [1], faults: [fault], status: 500 });
      });
    }

    for (const [how, [act, status]] of Object.entries(ENDS)) {
      it(`is destroyed with what it feeds when ${how}`, async () => {
        const last = relay();
        const call = await start(make(last));
        void act(call);
        await pass(100);
        expect(call.seen).to.deep.equal({ items: [1], faults: [], status });
        expect([call.rows.destroyed, last.destroyed, pendingTimers()]).to.deep.equal([true, true, 0]);
      });
    }
  });
}

describe("a Node stream that is piped on", () => {
  it("fails its call if it had failed before that", async () => {
    const call = await start({ middleware: (rows) => after(100).then(() => rows.pipe(relay())) });
    fail(call);
    await pass(1200);
    expect(call.seen).to.deep.include({ faults: ["broken"], status: 500 });
  });

  it("fails its call if a stream further on fails", async () => {
    const middle = relay().on("error", () => {});
    const { seen } = await start({ middleware: (rows) => rows.pipe(middle).pipe(relay()) });
    middle.destroy(new Error("broken"));
    await pass(1100);
    expect(seen).to.deep.include({ faults: ["broken"], status: 500 });
  });

  it("fails its call where another stream feeds the same one, but may be destroyed to give way to that", async () => {
    function merged(rows) {
      const last = rows.pipe(relay());
      return relay().pipe(last, { end: false });
    }
    const [failed, replaced] = [await start({ middleware: merged }), await start({ middleware: merged })];
    fail(failed);
    replaced.rows.destroy();
    await pass(1100);
    expect([failed.seen.status, replaced.seen.status]).to.deep.equal([500, undefined]);
    await replaced.api.close();
  });

  it("leaves no timer if its call ends right after it has failed", async () => {
    const call = await start({ middleware: (rows) => rows.pipe(relay()) });
    fail(call);
    await turns();
    await call.api.close();
    expect(pendingTimers()).to.equal(0);
  });

  it("leaves a stream alone that is only written to", async () => {
    const log = new Writable({ objectMode: true, write: (_, __, done) => done() });
    const call = await start({ middleware: (rows) => (rows.pipe(log), rows.pipe(relay())) });
    fail(call);
    await pass(1100);
    expect([call.seen.status, log.destroyed]).to.deep.equal([500, false]);
  });

  async function* slowZero() {
    yield await after(3000, 0);
  }

  const onError = (rows, options, handle) => {
    const last = rows.pipe(relay(), options);
    rows.on("error", () => handle(last));
    return last;
  };

  for (const [how, middleware] of Object.entries({
    "ends the destination soon": (rows) => onError(rows, {}, (last) => after(500).then(() => last.end(0))),
    "pipes another stream into it": (rows) => onError(rows, {}, (last) => Readable.from(slowZero()).pipe(last)),
    "unpipes it": (rows) => onError(rows, {}, (last) => (rows.unpipe(), after(3000).then(() => last.end(0)))),
    "ends it by itself": (rows) => onError(rows, { end: false }, (last) => after(3000).then(() => last.end(0))),
    async *"catches the error of its read"(rows) {
      try {
        yield* rows.pipe(relay());
      } catch {
        yield* slowZero();
      }
    },
  })) {
    it(`may have a fallback, where middleware ${how}`, async () => {
      const call = await start({ middleware });
      fail(call);
      await pass(4500);
      expect(call.seen).to.deep.equal({ items: [1, 0], faults: [], status: 200 });
    });
  }
});
