import { EventEmitter, on, once } from "node:events";
import { addAbortSignal, PassThrough, pipeline, Readable } from "node:stream";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, createClient } from "class-remoting/client";
import { createApi, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { after, hurry, pass, stopClock, turns } from "../support/clock.js";
import { collect, contract, never, rejection, until } from "../support/contracts.js";
import { serve } from "../support/http.js";

const Contract = contract({ ticks: { returns: t.stream(t.int) } });

/** Each gives one item and then waits for ever. `closes` says how often it was closed. */
const SOURCES = {
  "a hand-written iterable": () => handWritten((iterable) => iterable),
  "a frozen one": () => handWritten(Object.freeze),
  "one whose method is fixed": () =>
    handWritten((iterable) =>
      Object.defineProperty(iterable, Symbol.asyncIterator, { writable: false, configurable: false }),
    ),
  "events.on"() {
    const emitter = new EventEmitter();
    const iterable = on(emitter, "tick");
    emitter.emit("tick", 1);
    return { iterable, closes: () => 1 - emitter.listenerCount("tick") };
  },
  "a Node stream"() {
    const iterable = new Readable({ objectMode: true, read() {} });
    iterable.push(1);
    return { iterable, closes: () => Number(iterable.destroyed) };
  },
  "a web stream"() {
    let closes = 0;
    const iterable = new ReadableStream({ start: (controller) => controller.enqueue(1), cancel: () => void closes++ });
    return { iterable, closes: () => closes };
  },
};

function handWritten(finish) {
  let [closes, given] = [0, 0];
  const iterator = {
    next: async () => (given++ ? never() : { value: 1 }),
    return: async () => (closes++, { done: true }),
  };
  return { iterable: finish({ [Symbol.asyncIterator]: () => iterator }), closes: () => closes };
}

async function* passedOn(items) {
  for await (const item of items) yield item;
}

const conflict = () => Promise.reject(new ApiError("conflict", "no"));

const PATHS = {
  "middleware throws after it": { middleware: (_, next) => next().then(conflict) },
  "middleware throws before it has come": { takes: 100, middleware: (_, next) => (next(), after(10).then(conflict)) },
  "middleware answers with another": { middleware: (_, next) => next().then(() => passedOn([2])) },
  "middleware reads it, and the reader leaves": { middleware: (_, next) => next().then(passedOn), leaves: true },
  "it comes just after the deadline": { takes: 600 },
  "it comes long after the deadline": { takes: 5000 },
  "the status allows no body": { middleware: (call, next) => ((call.response.status = 204), next()) },
  "the reader leaves": { leaves: true },
  "the reader leaves while it waits": { leaves: true, waits: true },
  "middleware waits for it, and the reader leaves": {
    middleware: (_, next) => next().then(passedOn),
    leaves: true,
    waits: true,
  },
};

for (const [name, make] of Object.entries(SOURCES)) {
  describe(`${name} that a method returns is closed once`, () => {
    for (const [path, { takes = 0, middleware, leaves, waits }] of Object.entries(PATHS)) {
      it(`when ${path}`, async () => {
        stopClock();
        const [{ iterable, closes }, faults] = [make(), []];
        const api = createApi({ timeout: 500, onError: (error) => void faults.push(error.message) });
        api.fromValue(Contract, { ticks: () => after(takes, iterable) });
        if (middleware) api.use(middleware);
        // The items of `events.on` are lists.
        if (name === "events.on" && leaves) api.use((_, next) => next().then((items) => flat(items)));
        const items = createTestClient(api, Contract, { timeout: 0 }).ticks();
        async function leave() {
          await items.next();
          if (waits) await Promise.race([attempt(items.next()), after(100)]);
          await items.return();
        }
        await hurry(attempt(leaves ? leave() : collect(items)));
        await pass(6000);
        expect([closes(), faults.filter((message) => !message.includes("allows no body"))]).to.deep.equal([1, []]);
      });
    }
  });
}

async function* flat(lists) {
  for await (const [item] of lists) yield item;
}

describe("an iterable that fails", () => {
  async function faultsOf(iterable, middleware?) {
    const faults = [];
    const api = createApi({ onError: (error) => void faults.push(error.message) });
    api.fromValue(Contract, { ticks: typeof iterable === "function" ? iterable : () => iterable });
    if (middleware) api.use(middleware);
    await attempt(collect(createTestClient(api, Contract).ticks()));
    await api.close();
    return faults;
  }

  it("is reported once, also where it is a web stream", async () => {
    for (const middleware of [undefined, (_, next) => next().then(passedOn)]) {
      const stream = new ReadableStream({ pull: (controller) => controller.error(new Error("broken")) });
      expect(await faultsOf(stream, middleware)).to.deep.equal(["broken"]);
    }
  });

  const failingStream = () => new Readable({ construct: (done) => done(new Error("broken")) });

  for (const [when, middleware] of Object.entries({
    "before it is read": (_, next) => next().then((items) => turns().then(() => items)),
    "and is replaced": (_, next) => next().then(() => turns().then(() => passedOn([]))),
    "after it was piped on": (_, next) => next().then((items) => items.pipe(new PassThrough())),
    "and is piped on before the stream opens": (_, next) =>
      next().then((items) => ((items = items.pipe(new PassThrough())), turns().then(() => items))),
  }))
    it(`${when} is reported once, and does not end the process, where it is a Node stream`, async () => {
      expect(await faultsOf(failingStream, middleware)).to.deep.equal(["broken"]);
    });

  it("by a signal of its own ends the stream that it was piped into", async () => {
    const stream = () => addAbortSignal(AbortSignal.abort(), new PassThrough());
    const piping = (_, next) => next().then((items) => items.pipe(new PassThrough()));
    expect(await faultsOf(stream, piping)).to.deep.equal(["The operation was aborted"]);
  });

  it("for being destroyed is not reported", async () => {
    const stream = () => new Readable({ destroy: (_, done) => done(new Error("destroyed")) });
    expect(await faultsOf(stream, (_, next) => next().then(conflict))).to.deep.equal([]);
  });

  /** What the disposer is told, and what the caller gets, where middleware reads the method's iterable. */
  async function outcomeOf(ticks, relay) {
    let hasFailed;
    const transaction = provider(() => 0, { dispose: (_, { failed }) => (hasFailed ??= failed) });
    const api = createApi({ onError: () => void (hasFailed = "reported") });
    api.fromContext(Contract, async (call) => (await call.get(transaction), { ticks }));
    api.use((_, next) => next().then(relay));
    return [await collect(createTestClient(api, Contract).ticks()), hasFailed];
  }

  for (const [name, wrap] of Object.entries({
    "a generator": (items) => items,
    "a Node stream": (items) => Readable.from(items),
    "a web stream": (items) => ReadableStream.from(items),
  })) {
    it(`is rolled back though middleware has a fallback, and one that is only left is not, where it is ${name}`, async () => {
      async function* failing() {
        yield await conflict();
      }
      async function* firstOrZero(items) {
        try {
          for await (const item of items) return yield item;
        } catch {
          yield 0;
        } finally {
          await turns();
        }
      }
      expect(await outcomeOf(() => wrap(failing()), firstOrZero)).to.deep.equal([[0], true]);
      expect(await outcomeOf(() => wrap(passedOn(Array(99).fill(1))), firstOrZero)).to.deep.equal([[1], false]);
    });
  }

  for (const [name, through] of Object.entries({
    "a loop": (rows) => rows,
    "a pipeline": (rows) => pipeline(rows, new PassThrough({ objectMode: true }), () => {}),
  })) {
    it(`is rolled back though middleware has a fallback, where a Node stream is destroyed under ${name}`, async () => {
      const destroyed = () =>
        new Readable({
          objectMode: true,
          read() {
            this.destroy();
          },
        });
      async function* orZero(rows) {
        try {
          yield* through(rows);
        } catch {
          yield 0;
        }
      }
      expect(await outcomeOf(destroyed, orZero)).to.deep.equal([[0], true]);
      expect(await outcomeOf(() => Readable.from([1]), orZero)).to.deep.equal([[1], false]);
    });
  }

  it("is committed where middleware destroys a Node stream that it no longer reads", async () => {
    async function* first(rows) {
      const { value } = await rows[Symbol.asyncIterator]().next();
      rows.destroy();
      await turns();
      yield value;
    }
    expect(await outcomeOf(() => Readable.from(Array(99).fill(1)), first)).to.deep.equal([[1], false]);
  });

  it("only for being closed under middleware that had read ahead is committed", async () => {
    let close;
    const waiting = { next: () => new Promise((_, reject) => (close = reject)), return: () => close(new Error()) };
    const readingAhead = (items) => (items[Symbol.asyncIterator]().next(), passedOn([1]));
    expect(await outcomeOf(() => ({ [Symbol.asyncIterator]: () => waiting }), readingAhead)).to.deep.equal([
      [1],
      false,
    ]);
  });

  it("to open is not opened again", async () => {
    const open = () => expect.fail("cannot open");
    expect(await faultsOf({ [Symbol.asyncIterator]: open })).to.deep.equal(["cannot open"]);
  });
});

describe("what middleware gets for an iterable", () => {
  async function itemsThrough(iterable, change) {
    const api = createApi().fromValue(Contract, { ticks: () => iterable });
    api.use((_, next) => next().then(change));
    return collect(createTestClient(api, Contract).ticks());
  }

  it("has its class, its fields and its methods", async () => {
    class Pages {
      #last = 1;
      set last(value) {
        this.#last = value;
      }
      double() {
        this.#last *= 2;
      }
      async *[Symbol.asyncIterator]() {
        yield this.#last;
      }
    }
    const change = (pages) => {
      pages.last = pages instanceof Pages ? 3 : 0;
      pages.double();
    };
    expect(await itemsThrough(new Pages(), change)).to.deep.equal([6]);
  });

  it("has those of a web stream's subclass too", async () => {
    class Rows extends ReadableStream {
      #total = 7;
      total() {
        return this.#total;
      }
    }
    const change = (rows) => passedOn([rows instanceof Rows && !rows.locked ? rows.total() : 0]);
    expect(await itemsThrough(new Rows(), change)).to.deep.equal([7]);
  });

  it("is opened once, where middleware reads it through a method of its own", async () => {
    let queries = 0;
    const query = {
      [Symbol.asyncIterator]: () => (queries++, passedOn([1, 2])),
      async *doubled() {
        for await (const row of this) yield 2 * row;
      },
    };
    expect([await itemsThrough(query, (rows) => rows.doubled()), queries]).to.deep.equal([[2, 4], 1]);
  });

  it("is closed all the same, where it is its own iterator", async () => {
    const { iterable, closes } = SOURCES["events.on"]();
    expect(await itemsThrough(iterable, async (items) => passedOn((await items.next()).value))).to.deep.equal([1]);
    expect(closes()).to.equal(1);
  });

  it("is closed all the same, where middleware has only called a method that counts", async () => {
    const { iterable, closes } = handWritten((items) => Object.assign(items, { count: async () => 5 }));
    expect(await itemsThrough(iterable, async (items) => passedOn([await items.count()]))).to.deep.equal([5]);
    expect(closes()).to.equal(1);
  });

  it("gives nothing more after the end, though it cannot be closed, and is not opened anew", async () => {
    const counts = { opened: 0, read: 0 };
    const open = () => (counts.opened++, { next: async () => ({ value: ++counts.read }) });
    let view, early;
    await itemsThrough({ [Symbol.asyncIterator]: open }, (items) => {
      [view, early] = [items, items[Symbol.asyncIterator]()];
      return passedOn([]);
    });
    for (const items of [early, view[Symbol.asyncIterator]()])
      expect((await rejection(items.next())).message).to.include("has ended");
    expect(counts).to.deep.equal({ opened: 1, read: 0 });
  });

  it("is not closed after its last item", async () => {
    const iterator = { next: async () => ({ done: true }), return: () => (closes++, { done: true }) };
    let closes = 0;
    await itemsThrough({ [Symbol.asyncIterator]: () => iterator }, passedOn);
    expect(closes).to.equal(0);
  });

  for (const [name, make] of Object.entries({
    "a generator": () => passedOn([1, 2]),
    "a web stream": () => ReadableStream.from([1, 2]),
  })) {
    it(`does not pass for complete when the reader leaves, where it is ${name}`, async () => {
      const steps = [];
      const api = createApi({ onError: () => void steps.push("reported") }).fromValue(Contract, { ticks: make });
      api.use(async (call, next) => {
        const items = (await next())[Symbol.asyncIterator]();
        return (async function* () {
          try {
            yield (await items.next()).value;
            steps.push("waits");
            await once(call.signal, "abort").then(() => turns());
            while (!(await items.next()).done);
            steps.push("complete");
          } finally {
            steps.push("over");
          }
        })();
      });
      const items = createTestClient(api, Contract).ticks();
      await items.next();
      void attempt(items.next());
      await until(() => steps.length);
      await items.return();
      await api.close();
      expect(steps).to.deep.equal(["waits", "over"]);
    });
  }

  it("is a web stream, if that was one", async () => {
    const doubling = new TransformStream({ transform: (item, controller) => controller.enqueue(2 * item) });
    const change = (stream) => stream.pipeThrough(doubling);
    expect(await itemsThrough(ReadableStream.from([1, 2]), change)).to.deep.equal([2, 4]);
  });
});

describe("a stream's signal", () => {
  for (const [how, last] of [
    ["ends", () => 1],
    ["throws", conflict],
    ["gives an item that does not fit", () => "x"],
  ]) {
    it(`aborts when its generator ${how}, after the providers are disposed`, async () => {
      const steps = [];
      const transaction = provider((call) => call.signal, { dispose: (signal) => steps.push(signal.aborted) });
      const api = createApi({ onError() {} }).fromContext(Contract, (call) => ({
        async *ticks() {
          (await call.get(transaction)).addEventListener("abort", () => steps.push("aborted"));
          yield last();
        },
      }));
      await attempt(collect(createTestClient(api, Contract).ticks()));
      expect(steps).to.deep.equal([false, "aborted"]);
    });
  }

  it("aborts when the stream never opens, while a plain call's does not", async () => {
    const Both = contract({ ticks: { returns: t.stream(t.int) }, run: {} });
    const signals = [];
    const api = createApi().fromContext(Both, ({ signal }) => (signals.push(signal), { ticks: conflict, run() {} }));
    await attempt(collect(createTestClient(api, Both).ticks()));
    await createTestClient(api, Both).run();
    expect(signals.map((signal) => signal.aborted)).to.deep.equal([true, false]);
  });
});

describe("a web stream that has failed", () => {
  it("is not cancelled, which would report an error that middleware has dealt with", async () => {
    const faults = [];
    const ticks = () => new ReadableStream({ pull: (controller) => controller.error(new Error("broken")) });
    const api = createApi({ onError: (error) => void faults.push(error.message) }).fromValue(Contract, { ticks });
    async function* orZero(items) {
      try {
        yield* items;
      } catch {
        yield 0;
      }
    }
    api.use((_, next) => next().then(orZero));
    const items = await collect(createClient(Contract, { baseUrl: await serve(api) }).ticks());
    await api.close();
    expect([items, faults]).to.deep.equal([[0], []]);
  });
});
