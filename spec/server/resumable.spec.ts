import { expect } from "chai";
import { ApiError, field, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { toFetchHandler } from "class-remoting/fetch";
import { redisStore } from "class-remoting/redis";
import { createApi, createTopic, memoryStore, provider } from "class-remoting/server";
import { after, hurry, pass, stopClock } from "../support/clock.js";
import { aborted, collect, contract, rejection, sleep, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { JSON_HEADERS, request } from "../support/http.js";
import { startRedis, withRedis } from "../support/redis.js";
import { serveSockets, socketTo } from "../support/sockets.js";
import { onEachStore } from "../support/stores.js";

class Change {
  @field(t.int) n;
  @field(t.default(t.string, "")) text;
}

const Api = contract({
  watch: { args: [t.string], returns: t.stream(Change), resumable: true },
  change: { args: [t.int, t.string] },
});

async function serverOn(store, options = {}, port = 0) {
  const topic = createTopic("changes", Change, { store, ...options });
  const state = { calls: [], faults: [], isDown: false };
  const failing = provider(() => 0, { dispose: () => Promise.reject(new Error("no commit")) });
  const api = createApi({ onError: (fault) => void state.faults.push(fault) })
    .use((_, next) => (state.isDown ? Promise.reject(new ApiError("unavailable", "down")) : next()))
    .fromContext(Api, (call) => ({
      watch: (key) => (state.calls.push(call), topic.subscribe(key, call)),
      async change(n, how) {
        await topic.publish("a", { n }, call);
        if (how === "throws") throw new Error("no");
        if (how === "uncommitted") await call.get(failing);
      },
    }));
  return Object.assign(state, { api, topic, ...(await serveSockets(api, {}, port)) });
}

/** Reads in the background, and waits until the client has its starting cursor. */
async function watching(server, key = "a", options = {}) {
  const controller = new AbortController();
  afterSpec(() => controller.abort());
  const reader = { numbers: [], error: undefined, stop: () => controller.abort(), pause: undefined };
  const before = server.calls.length;
  const items = withOptions(createClient(Api, { baseUrl: server.baseUrl, ...options }), {
    signal: controller.signal,
  }).watch(key);
  void (async () => {
    for await (const change of items) {
      reader.numbers.push(change instanceof Change && change.n);
      await reader.pause;
    }
  })().catch((error) => (reader.error = error));
  await until(() => server.calls[before]?.cursor);
  await sleep(30);
  return reader;
}

const upTo = (count) => [...Array(count).keys()];

onEachStore("a topic", (stores) => {
  const start = async (options) => Promise.all((await stores()).map((store) => serverOn(store, options)));

  it("gives a key's items from any server, from the subscription on", async () => {
    const [one, other] = await start();
    await one.topic.publish("a", { n: 9 });
    const readers = [await watching(one), await watching(other), await watching(one, "b")];
    for (const n of upTo(4)) await [one, other][n % 2].topic.publish("a", { n });
    await other.topic.publish("b", { n: 7 });
    await until(() => readers.every(({ numbers }, index) => numbers.length === [4, 4, 1][index]));
    expect(readers.map(({ numbers }) => numbers)).to.deep.equal([upTo(4), upTo(4), [7]]);
  });

  for (const carrier of ["HTTP", "a socket"]) {
    it(`loses and repeats nothing over cuts of ${carrier}, one before the first item too`, async () => {
      const [one, other] = await start();
      const reader = await watching(one, "a", carrier === "HTTP" ? {} : { transport: socketTo(one.url) });
      for (const n of upTo(900)) {
        if (n % 300 === 0) {
          await until(() => reader.numbers.length > n - 200);
          one.cut();
        }
        await other.topic.publish("a", { n });
      }
      await until(() => reader.numbers.length >= 900);
      expect([reader.numbers, reader.error]).to.deep.equal([upTo(900), undefined]);
      expect(one.calls.length).to.be.above(2);
    });
  }

  it("gives a cursor from which nothing is missed", async () => {
    const [one] = await start();
    const cursor = encodeURIComponent(await one.topic.cursor("a"));
    await one.topic.publish("a", { n: 0 });
    const client = createClient(Api, { baseUrl: one.baseUrl, headers: { "last-event-id": cursor } });
    const items = client.watch("a");
    expect((await items.next()).value.n).to.equal(0);
    await items.return();
  });

  it("publishes for a call only once that has succeeded", async () => {
    const [one] = await start();
    const reader = await watching(one);
    const client = createClient(Api, one);
    for (const [n, how] of ["throws", "uncommitted", "fine"].entries()) await attempt(client.change(n, how));
    await until(() => reader.numbers.length);
    expect(reader.numbers).to.deep.equal([2]);
  });

  it("lets a slow reader hold up no other, and catch up", async () => {
    const [one] = await start();
    const [slow, quick] = [await watching(one, "a", { transport: socketTo(one.url) }), await watching(one)];
    let resume;
    slow.pause = new Promise((resolve) => (resume = resolve));
    for (const n of upTo(1000)) await one.topic.publish("a", { n, text: "a".repeat(1000) });
    await until(() => quick.numbers.length === 1000);
    expect(slow.numbers).to.deep.equal([0]);
    resume();
    await until(() => slow.numbers.length === 1000);
    expect([slow.numbers, quick.numbers]).to.deep.equal([upTo(1000), upTo(1000)]);
  });

  it("keeps a quiet reader's place for longer than its seconds", async () => {
    const [one] = await start({ seconds: 0.6 });
    const reader = await watching(one);
    await sleep(1200);
    one.cut();
    await one.topic.publish("a", { n: 0 });
    await until(() => reader.numbers.length || reader.error);
    expect(reader.numbers).to.deep.equal([0]);
  });

  for (const [what, options, away] of [
    ["an expired cursor", { seconds: 0.1 }, async ({ topic }) => (await topic.publish("a", { n: 0 }), sleep(400))],
    ["an overflow", {}, ({ topic }) => Promise.all(upTo(10_001).map((n) => topic.publish("a", { n })))],
  ]) {
    it(`fails with gone after ${what}`, async () => {
      const [one] = await start(options);
      const reader = await watching(one);
      one.isDown = true;
      one.cut();
      await until(() => one.calls[0].signal.aborted);
      await away(one);
      one.isDown = false;
      await until(() => reader.error);
      expect([reader.numbers, reader.error.code, reader.error.status]).to.deep.equal([[], "gone", 410]);
    });
  }

  it("keeps apart keys with any characters, and refuses one that is too long", async () => {
    const [one, other] = await start();
    const keys = ["{a}", "{}", "}", "{", "\\u007b", "é\n*", "a".repeat(8192)];
    const readers = [];
    for (const key of keys) readers.push(await watching(one, key));
    for (const [n, key] of keys.entries()) await other.topic.publish(key, { n, text: "é😀" });
    await until(() => readers.every(({ numbers }) => numbers.length));
    expect(readers.map(({ numbers }) => numbers)).to.deep.equal(keys.map((_, n) => [n]));
    const long = "a".repeat(8193);
    for (const use of [collect(createClient(Api, one).watch(long)), one.topic.publish(long, { n: 0 })].map(rejection))
      expect(await use).to.include({ code: "invalid_argument" });
  });

  it("keeps the order of items that are published without waiting", async () => {
    const [one, other] = await start();
    const reader = await watching(one);
    await Promise.all(upTo(450).map((n) => other.topic.publish("a", { n })));
    await until(() => reader.numbers.length >= 450);
    expect(reader.numbers).to.deep.equal(upTo(450));
  });

  it("fails with gone at an item of another release that does not fit, and reports it once", async () => {
    const [store, other] = await stores();
    const server = await serverOn(store);
    const readers = [await watching(server), await watching(server)];
    const earlier = createTopic("changes", t.json, { store: other });
    for (const item of [{ n: 0 }, { number: 1 }, { n: 2 }]) await earlier.publish("a", item);
    await until(() => readers.every(({ error }) => error));
    expect(readers.map(({ numbers, error }) => [numbers, error.code])).to.deep.equal(Array(2).fill([[0], "gone"]));
    expect(server.faults).to.have.length(1);
    expect(server.faults[0].message).to.match(/^Subscribers of the topic changes got gone.*does not fit/);
  });

  it("reads a burst a page at a time, and about once for all who lag", async () => {
    const [store] = await stores();
    const pages = [];
    const read = (...args) => store.read(...args).then((page) => (pages.push(page.entries.length), page));
    const server = await serverOn({ ...store, read });
    const readers = [];
    while (readers.length < 8) readers.push(await watching(server, "a", { transport: socketTo(server.url) }));
    await Promise.all(upTo(9).map((n) => server.topic.publish("a", { n, text: "a".repeat(400_000) })));
    await until(() => readers.every(({ numbers }) => numbers.length === 9));
    expect(Math.max(...pages)).to.equal(3);
    expect(pages.reduce((sum, entries) => sum + entries)).to.be.within(9, 18);
  });

  it("fails with gone on a cursor that it never gave", async () => {
    const [one] = await start();
    await watching(one, "b");
    for (const cursor of ["x", "0-0%40x", "99999999999999999999-1%40a", encodeURIComponent(one.calls[0].cursor)]) {
      const { text } = await request(`${one.baseUrl}/Api/watch`, {
        body: '["a"]',
        headers: { ...JSON_HEADERS, "last-event-id": cursor },
      });
      expect(text, cursor).to.include('"code":"gone"');
    }
  });
});

describe("a topic in memory", () => {
  it("is gone after a restart, and where it had to drop what a reader lacks", async () => {
    const first = await serverOn(memoryStore());
    const reader = await watching(first);
    await first.api.close();
    await new Promise((resolve) => first.server.close(resolve));
    const second = await serverOn(memoryStore({ topicBytes: 1000 }), {}, Number(new URL(first.baseUrl).port));
    await until(() => reader.error);
    const other = await watching(second);
    await second.topic.publish("a", { n: 0, text: "a".repeat(1000) });
    await until(() => other.error);
    expect([reader.error.code, other.error.code]).to.deep.equal(["gone", "gone"]);
  });

  it("refuses an item that does not fit", async () => {
    expect((await rejection(createTopic("a", Change).publish("a", { n: 0.5 }))).message).to.include("does not fit");
  });
});

withRedis("a topic on Redis", () => {
  it("has one more connection and one read for all its subscribers", async () => {
    const client = await (await startRedis()).connect();
    const server = await serverOn(redisStore(client));
    const readers = [];
    for (const key of [..."aaaaaaaaab"]) readers.push(await watching(server, key));
    await client.configResetStat();
    await server.topic.publish("a", { n: 0 });
    await until(() => readers.filter(({ numbers }) => numbers.length).length === 9);
    expect([
      (await client.clientList()).length,
      /cmdstat_xrange:calls=(\d+)/.exec(await client.info("commandstats"))[1],
    ]).to.deep.equal([2, "1"]);
    for (const reader of readers) reader.stop();
    await until(async () => (await client.clientList()).length === 1);
  });

  it("loses nothing over a pause, and is gone after a restart", async () => {
    const redis = await startRedis();
    const server = await serverOn(redisStore(await redis.connect()));
    const reader = await watching(server);
    redis.signal("SIGSTOP");
    await createClient(Api, server).change(0, "fine");
    redis.signal("SIGCONT");
    await until(() => reader.numbers.length);
    await redis.stop();
    await redis.start();
    await until(() => reader.error);
    expect([reader.numbers, reader.error.code]).to.deep.equal([[0], "gone"]);
  });

  it("is gone if an item of a committed call could not be stored", async () => {
    const redis = await startRedis();
    const [admin, cutOff] = [await redis.connect(), await redis.connect()];
    const [reading, writing] = [await serverOn(redisStore(admin)), await serverOn(redisStore(cutOff))];
    const reader = await watching(reading);
    await admin.configSet("maxclients", "2");
    await admin.sendCommand(["CLIENT", "KILL", "ID", String(await cutOff.clientId())]);
    await until(() => !cutOff.isReady);
    await createClient(Api, writing).change(0, "fine");
    await admin.configSet("maxclients", "100");
    await until(() => reader.error);
    expect([reader.numbers, reader.error.code]).to.deep.equal([[], "gone"]);
  });
});

describe("a resumable stream", () => {
  const Counter = contract({
    count: { returns: t.stream(t.int), resumable: true },
    plain: { returns: t.stream(t.int) },
  });

  async function start(generate, options = {}) {
    const api = createApi({ onError() {} }).fromContext(Counter, (call) => ({
      count: () => generate(call),
      plain: () => generate(call),
    }));
    const server = await serveSockets(api);
    return { ...server, api, client: createClient(Counter, { baseUrl: server.baseUrl, ...options }) };
  }

  it("goes on from its own cursor after a transient error, with a fresh token, and ends at any other", async () => {
    const seen = [];
    let token = 0;
    const { client } = await start(
      async function* (call) {
        seen.push([call.cursor, call.headers.authorization]);
        call.cursor = `é\n: ${seen.length}`;
        yield seen.length;
        throw new ApiError(seen.length < 3 ? "unavailable" : "forbidden", "no");
      },
      { auth: { token: () => String(++token) } },
    );
    const numbers = [];
    const read = async () => {
      for await (const number of client.count()) numbers.push(number);
    };
    expect([(await rejection(read())).code, numbers]).to.deep.equal(["forbidden", [1, 2, 3]]);
    expect(seen).to.deep.equal([
      [undefined, "Bearer 1"],
      ["é\n: 1", "Bearer 2"],
      ["é\n: 2", "Bearer 3"],
    ]);
    expect((await rejection(collect(client.plain()))).code).to.equal("forbidden");
  });

  it("sends no cursor ahead of an item that is still being worked on", async () => {
    const topic = createTopic("numbers", t.int);
    let [connections, isSubscribed] = [0, false];
    const server = await start(async function* (call) {
      const isFirst = ++connections === 1;
      void until(() => call.cursor).then(() => (isSubscribed = true));
      for await (const number of topic.subscribe("a", call)) {
        // Long enough for a comment to leave.
        if (isFirst) await after(5300).then(server.cut);
        yield number;
      }
    });
    stopClock();
    const items = withOptions(server.client, { timeout: 0 }).count();
    const first = items.next();
    await until(() => isSubscribed);
    await topic.publish("a", 1);
    expect([(await hurry(first)).value, connections]).to.deep.equal([1, 2]);
    await items.return();
  });

  /** What a stream has sent when its cursor has stood at 2 for a while, and item 2 has not come. */
  async function sentWithout2({ api }, milliseconds) {
    stopClock();
    const { body } = await toFetchHandler(api)(new Request("http://localhost/Api/count"));
    const [reader, texts] = [body.pipeThrough(new TextDecoderStream()).getReader(), []];
    void (async () => {
      for (let step; !(step = await reader.read()).done;) texts.push(step.value);
    })();
    await pass(milliseconds);
    await reader.cancel();
    return texts.join("");
  }

  it("sends its own cursor with a comment only after five quiet seconds", async () => {
    const server = await start(async function* (call) {
      yield after(4000, 1);
      call.cursor = "2";
      await aborted(call.signal);
    });
    expect(await sentWithout2(server, 8900)).to.not.include("id:");
    expect(await sentWithout2(server, 10_100)).to.include("id: 2");
  });

  it("sends none with a comment while middleware may be holding its item", async () => {
    const server = await start(async function* (call) {
      call.cursor = "2";
      yield 2;
    });
    server.api.use(async (_, next) => {
      const items = await next();
      return (async function* () {
        for await (const item of items) yield after(20_000, item);
      })();
    });
    expect(await sentWithout2(server, 14_000)).to.equal(":\n\n".repeat(3));
  });

  it("stops trying when its reader leaves, and at the deadline if it never opened", async () => {
    const { client, server, cut } = await start(async function* () {
      yield 1;
      await new Promise(() => undefined);
    });
    const items = client.count();
    await items.next();
    server.close();
    cut();
    const waiting = rejection(items.next());
    await sleep(50);
    await items.return();
    expect((await waiting).code).to.equal("aborted");
    expect((await rejection(collect(withOptions(client, { timeout: 300 }).count()))).code).to.equal("timeout");
  });

  it("refuses a cursor that it cannot have sent, and one that it cannot send", async () => {
    const { baseUrl, client } = await start(async function* (call) {
      call.cursor = "a".repeat(513);
      yield 1;
    });
    for (const cursor of ["%", "a".repeat(513)])
      expect(
        (await request(`${baseUrl}/Api/count`, { headers: { ...JSON_HEADERS, "last-event-id": cursor } })).status,
      ).to.equal(400);
    expect((await rejection(collect(client.count()))).code).to.equal("internal");
  });
});
