import { Readable } from "node:stream";
import { expect } from "chai";
import { t } from "class-remoting";
import { toFetchHandler } from "class-remoting/fetch";
import { createApi, createTopic } from "class-remoting/server";
import { pass, stopClock, turns } from "../support/clock.js";
import { contract, gate } from "../support/contracts.js";

const Item = t.object({ n: t.int });
const Api = contract({ watch: { returns: t.stream(Item), resumable: true } });
const COUNT = 40;

const isWanted = ({ n }) => n % 3 !== 1;
const copied = (item) => ({ ...item });

async function* looping(items) {
  for await (const item of items) yield item;
}

const TICK = { n: -1 };

/** Gives an item of its own before each, while it holds that. */
async function* withTicks(items) {
  for await (const item of items) yield* [TICK, item];
}

/** Ways to pass items on, each with the items that it lets through. */
const RELAYS = {
  "a Node stream": [(items) => Readable.from(items)],
  "a Node stream that drops some": [(items) => Readable.from(items).filter(isWanted), isWanted],
  "a Node stream that makes new ones": [(items) => Readable.from(items).map(copied, { concurrency: 8 })],
  "a web stream that makes new ones": [
    (items) => {
      const transform = (item, controller) => controller.enqueue(copied(item));
      return ReadableStream.from(items).pipeThrough(new TransformStream({ transform }, {}, { highWaterMark: 8 }));
    },
  ],
  "a loop over a Node stream": [
    async function* (items) {
      yield* Readable.from(items, { highWaterMark: 8 });
    },
  ],
  "a loop that drops some and makes new ones": [
    async function* (items) {
      for await (const item of items) if (isWanted(item)) yield copied(item);
    },
    isWanted,
  ],
};

/** A topic with items in it, and the cursor after each. */
async function filledTopic() {
  const topic = createTopic("items", Item);
  const start = await topic.cursor("a");
  const cursors = [];
  for (let n = 0; n < COUNT; n++) {
    await topic.publish("a", { n });
    cursors.push(await topic.cursor("a"));
  }
  return { start, cursors, follow: (call) => topic.subscribe("a", call) };
}

function ownCursors() {
  const cursors = Array.from({ length: COUNT }, (_, n) => `after ${n}`);
  async function* follow(call) {
    for (const [n, cursor] of cursors.entries()) {
      call.cursor = cursor;
      yield { n };
    }
    await new Promise(() => undefined);
  }
  return { start: "start", cursors, follow };
}

function apiOf({ follow }, inMethod = (items) => items, inMiddleware?) {
  const api = createApi().fromContext(Api, (call) => ({ watch: () => inMethod(follow(call)) }));
  return inMiddleware ? api.use(async (_, next) => inMiddleware(await next())) : api;
}

async function open(api, start) {
  const headers = start ? { "last-event-id": encodeURIComponent(start) } : {};
  const { body } = await toFetchHandler(api)(new Request("http://localhost/Api/watch", { headers }));
  return body.pipeThrough(new TextDecoderStream()).getReader();
}

/** Each item that a reader gets, with the number of the item after which it would go on if it were cut off then. */
async function placesOf(api, { start, cursors }) {
  const reader = await open(api, start);
  const places = [];
  let resumesAfter = -1;
  while (places.at(-1)?.n !== COUNT - 1) {
    for (const [, field, value] of (await reader.read()).value.matchAll(/^(id|data): (.*)$/gm)) {
      if (field === "id") resumesAfter = cursors.indexOf(decodeURIComponent(value));
      else places.push({ n: JSON.parse(value).n, resumesAfter });
    }
  }
  await reader.cancel();
  return places;
}

describe("the cursor that goes with an item", () => {
  for (const [title, [relay, lets = () => true]] of Object.entries(RELAYS)) {
    const numbers = [...Array(COUNT).keys()].filter((n) => lets({ n }));

    async function expectExact(api, source) {
      const places = await placesOf(api, source);
      expect(places).to.deep.equal(numbers.map((n) => ({ n, resumesAfter: n })));
    }

    it(`is that item's own behind ${title}, in the method, in middleware and in both`, async () => {
      const topic = await filledTopic();
      await expectExact(apiOf(topic, relay), topic);
      await expectExact(apiOf(topic, undefined, relay), topic);
      for (const outer of [Readable.from, looping]) await expectExact(apiOf(topic, relay, outer), topic);
      const own = ownCursors();
      await expectExact(apiOf(own, undefined, relay), own);
    });
  }

  it("is not that of an item which is held, once such an item has been seen to follow", async () => {
    const topic = await filledTopic();
    for (const api of [apiOf(topic, withTicks), apiOf(topic, undefined, withTicks)]) {
      const places = (await placesOf(api, topic)).slice(1);
      expect(places.map(({ resumesAfter }) => resumesAfter)).to.deep.equal(places.map((_, at) => Math.floor(at / 2)));
    }
  });

  it("is not that of an item which a merge of two sources holds", async () => {
    for (const isInMiddleware of [false, true]) {
      const topic = createTopic("items", Item);
      const source = { start: await topic.cursor("a"), cursors: [], follow: (call) => topic.subscribe("a", call) };
      async function publish(n) {
        await topic.publish("a", { n });
        source.cursors[n] = await topic.cursor("a");
      }
      async function* merged(items) {
        const iterator = items[Symbol.asyncIterator]();
        for (const n of [0, COUNT - 1]) {
          const coming = iterator.next();
          yield TICK;
          await Promise.all([coming, publish(n)]);
          if (n) yield TICK;
          yield (await coming).value;
        }
      }
      const places = await placesOf(isInMiddleware ? apiOf(source, undefined, merged) : apiOf(source, merged), source);
      expect(places.map(({ resumesAfter }) => resumesAfter)).to.deep.equal([-1, 0, 0, 0, COUNT - 1]);
    }
  });

  it("is not one that the method has set for an item which middleware still waits for", async () => {
    const ticked = gate();
    async function* follow(call) {
      call.cursor = "last";
      await ticked;
      yield { n: COUNT - 1 };
    }
    async function* tickFirst(items) {
      const coming = items.next();
      yield TICK;
      ticked.open();
      yield (await coming).value;
    }
    const places = await placesOf(apiOf({ follow }, undefined, tickFirst), { start: "start", cursors: ["last"] });
    expect(places.map(({ resumesAfter }) => resumesAfter)).to.deep.equal([-1, 0]);
  });

  it("stays for an item that middleware adds while the method holds others", async () => {
    const topic = await filledTopic();
    async function* tickAfter(items) {
      for await (const item of items) yield* [item, TICK];
    }
    const places = await placesOf(apiOf(topic, RELAYS["a loop over a Node stream"][0], tickAfter), topic);
    expect(places.map(({ resumesAfter }) => resumesAfter)).to.deep.equal(places.map((_, at) => Math.floor(at / 2)));
  });

  it("is where the subscription started, if no comment could carry that", async () => {
    const topic = createTopic("items", Item);
    const paused = gate();
    async function* ticking(items) {
      paused.then(() => items.next()).catch(() => undefined);
      for (;;) yield TICK;
    }
    const api = apiOf({ follow: (call) => topic.subscribe("a", call) }, ticking);
    const reader = await open(api);
    const texts = [];
    while (texts.length < 2) texts.push((await reader.read()).value);
    await turns();
    paused.open();
    await turns();
    while (texts.length < 20) texts.push((await reader.read()).value);
    await reader.cancel();
    expect(texts.join("")).to.include(`id: ${encodeURIComponent(await topic.cursor("a"))}`);
  });

  it("is never ahead behind a Node stream that both drops items and makes new ones", async () => {
    const topic = await filledTopic();
    const relay = (items) => Readable.from(items).filter(isWanted).map(copied);
    const places = await placesOf(apiOf(topic, undefined, relay), topic);
    expect(places.filter(({ n, resumesAfter }) => resumesAfter > n)).to.deep.equal([]);
    expect(places.at(-1).resumesAfter).to.be.above(0);
  });
});

describe("the cursor that goes with a comment", () => {
  const holding = (items) => Readable.from(items).map(() => new Promise(() => undefined), { concurrency: 99 });

  for (const [where, relays] of [
    ["the method", [holding]],
    ["middleware", [undefined, holding]],
  ]) {
    it(`stays back while ${where} holds items and waits for more`, async () => {
      const topic = await filledTopic();
      stopClock();
      const reader = await open(apiOf(topic, ...relays), topic.start);
      const texts = [];
      void (async () => {
        for (let step; !(step = await reader.read()).done;) texts.push(step.value);
      })();
      await pass(14_000);
      await reader.cancel();
      expect(texts.join("")).to.equal(":\n\n".repeat(3));
    });
  }
});
