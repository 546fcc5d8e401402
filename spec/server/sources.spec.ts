import { EventEmitter, on } from "node:events";
import { Readable } from "node:stream";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt } from "class-remoting/client";
import { createApi, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { after, hurry, pass, stopClock } from "../support/clock.js";
import { collect, contract, never } from "../support/contracts.js";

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
    api.fromValue(Contract, { ticks: () => iterable });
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
