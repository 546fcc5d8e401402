import { expect } from "chai";
import { redisStore } from "class-remoting/redis";
import { memoryStore } from "class-remoting/server";
import { gate, sleep, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { ledgerOn } from "../support/ledger.js";
import { startRedis, withRedis } from "../support/redis.js";
import { MiB } from "../support/slow-peers.js";

const upTo = (count) => [...Array(count).keys()];

async function redisWithRoom(bytes, policy = "noeviction") {
  const redis = await startRedis();
  const client = await redis.connect();
  const used = Number(/used_memory:(\d+)/.exec(await client.info("memory"))[1]);
  await client.configSet("maxmemory-policy", policy);
  await client.configSet("maxmemory", String(used + bytes));
  return { client, store: redisStore(client) };
}

/** Each has room for about forty texts of this length. */
const LARGE = 100_000;
const STORES = {
  "in memory": [describe, async () => memoryStore({ onceBytes: 8 * MiB, topicBytes: 8 * MiB })],
  "on Redis": [withRedis, async () => (await redisWithRoom(5 * MiB)).store],
};

for (const [where, [suite, makeStore]] of Object.entries(STORES)) {
  suite(`a store that is filling up, ${where}`, () => {
    it("keeps room for others beside one caller, and tells that one truly what became of each call", async () => {
      const ledger = ledgerOn(await makeStore());
      for (const key of upTo(60)) await ledger.pay(`${key}`, { length: LARGE });
      const [first, last] = [await ledger.pay("0", { length: LARGE }), await ledger.pay("59", { length: LARGE })];
      expect([first, last.code, ledger.runs]).to.deep.equal([LARGE, "gone", 60]);
      expect(last.message).to.include("succeeded, but the store had no room for its answer");
      const other = () => ledger.pay("0", { user: "bob", length: LARGE });
      expect([await other(), await other(), ledger.runs]).to.deep.equal([LARGE, LARGE, 61]);
    });

    it("does not let calls that run together get round that", async () => {
      const ledger = ledgerOn(await makeStore());
      ledger.hold = gate();
      const user = "a long name ".repeat(10);
      const calls = upTo(60).map((key) => ledger.pay(`${key}`, { user, length: LARGE }));
      await until(() => ledger.runs === 60);
      ledger.hold.open();
      expect(await Promise.all(calls)).to.deep.equal(Array(60).fill(LARGE));
      const other = () => ledger.pay("0", { user: `${user}2`, length: LARGE });
      expect([await other(), await other(), ledger.faults]).to.deep.equal([LARGE, LARGE, []]);
    });

    it("refuses a caller whose share is full, runs nothing, and takes that caller again when it has expired", async () => {
      const ledger = ledgerOn(await makeStore(), { seconds: 60 });
      let [key, refusal] = [0, undefined];
      for (const length of [LARGE, LARGE / 10, 500]) {
        for (const end = key + (length === 500 ? 3000 : 45); !refusal && key < end;)
          refusal = [await ledger.pay(`${key++}`, { length })].find(({ code }) => code);
      }
      expect([refusal.code, ledger.runs]).to.deep.equal(["unavailable", key - 1]);
      expect(refusal.message).to.include("This caller's share");
      expect(await ledger.pay("0", { user: "bob" })).to.equal(1);
      const { now } = performance;
      afterSpec(() => (performance.now = now));
      performance.now = () => now.call(performance) + 61_000;
      expect(await ledger.pay("later")).to.equal(1);
    });

    it("takes the room from a key that is flooded, and not from another", async () => {
      const ledger = ledgerOn(await makeStore());
      const [quiet, flooded] = [await ledger.topic.cursor("quiet"), await ledger.topic.cursor("flooded")];
      await ledger.topic.publish("quiet", 1);
      for (let count = 0; count < 100; count++) await ledger.topic.publish("flooded", "x".repeat(LARGE));
      await ledger.topic.publish("quiet", 2);
      const latest = await ledger.topic.cursor("flooded");
      await ledger.topic.publish("flooded", 3);
      const readers = [
        ledger.readFrom(quiet, "quiet"),
        ...[flooded, latest].map((cursor) => ledger.readFrom(cursor, "flooded")),
      ];
      await until(() => readers[0].length === 2 && readers.every(({ length }) => length));
      expect(readers).to.deep.equal([[1, 2], ["gone"], [3]]);
      // It was trimmed, and never dropped.
      expect(latest.split("@")[1]).to.equal(flooded.split("@")[1]);
    });
  });
}

describe("the store in memory", () => {
  it("counts the keys that nobody reads, and drops the oldest before any reader's items", async () => {
    const ledger = ledgerOn(memoryStore({ topicBytes: 100_000 }));
    const [start, early] = [await ledger.topic.cursor("a"), await ledger.topic.cursor("early")];
    const reader = ledger.readFrom(start);
    await ledger.topic.publish("a", 1);
    await until(() => reader.length);
    for (const index of upTo(50)) {
      const visitor = await ledger.read(`${index}`.padEnd(4000));
      await sleep(1);
      visitor.leave();
    }
    const late = [ledger.readFrom(start), ledger.readFrom(early, "early")];
    await until(() => late.every(({ length }) => length));
    expect([reader, ...late]).to.deep.equal([[1], [1], ["gone"]]);
  });

  it("drops an item that leaves no room, and no other", async () => {
    const ledger = ledgerOn(memoryStore({ topicBytes: 100_000 }));
    const [small, large] = [await ledger.topic.cursor("a"), await ledger.topic.cursor("large")];
    await ledger.topic.publish("a", 1);
    await ledger.topic.publish("large", "x".repeat(49_200));
    const readers = [ledger.readFrom(small), ledger.readFrom(large, "large")];
    await until(() => readers.every(({ length }) => length));
    expect(readers).to.deep.equal([[1], ["gone"]]);
  });

  it("takes a new caller for as long as it has any room, and keeps a short answer as it is", async () => {
    const ledger = ledgerOn(memoryStore({ onceBytes: 950 }));
    const outcomes = [];
    for (const user of ["ann", "bob", "bob"]) outcomes.push(await ledger.pay("k", { user }));
    expect([outcomes, ledger.runs]).to.deep.equal([[1, 1, 1], 2]);
  });

  it("keeps a key that has a reader, though the process was frozen for longer than its seconds", async () => {
    const ledger = ledgerOn(memoryStore());
    const reader = await ledger.read();
    await ledger.topic.publish("a", 1);
    await until(() => reader.length);
    const { now } = performance;
    afterSpec(() => (performance.now = now));
    performance.now = () => now.call(performance) + 400_000;
    await ledger.topic.publish("a", 2);
    await until(() => reader.length === 2);
    expect(reader).to.deep.equal([1, 2]);
  });

  it("does not say gone by another reader's read, which began before the cursor was made", async () => {
    const store = memoryStore();
    const slow = gate();
    let isSlow = false;
    const read = async (...args) => [await store.read(...args), isSlow && (await slow)][0];
    const feeds = ledgerOn({ ...store, read });
    const first = await feeds.read();
    await sleep(5);
    const cursor = (await feeds.topic.cursor("a")).replace(/0$/, "1");
    isSlow = true;
    feeds.readFrom(cursor);
    await sleep(5);
    isSlow = false;
    await feeds.topic.publish("a", 1);
    await feeds.topic.publish("a", "x".repeat(MiB));
    await until(() => first.length === 2);
    const second = feeds.readFrom(cursor);
    await sleep(5);
    slow.open();
    await until(() => second.length);
    expect(second[0]).to.have.length(MiB);
  });

  it("forgets no key when the clock is set forward", async () => {
    const ledger = ledgerOn(memoryStore());
    await ledger.pay("k");
    const { now } = Date;
    afterSpec(() => (Date.now = now));
    Date.now = () => now() + 2 * 86_400_000;
    expect([await ledger.pay("k"), ledger.runs]).to.deep.equal([1, 1]);
  });
});

withRedis("a Redis that is flooded", () => {
  it("with large items behind small ones keeps room for once", async () => {
    const ledger = ledgerOn((await redisWithRoom(8 * MiB)).store);
    const keys = upTo(150).map(String);
    for (const key of keys)
      await ledger.topic
        .cursor(key)
        .then(() => Promise.all([1, 2, 3, 4].map((item) => ledger.topic.publish(key, item))));
    for (const key of keys) await ledger.topic.publish(key, "x".repeat(LARGE));
    expect([await ledger.pay("k"), ledger.faults]).to.deep.equal([1, []]);
  });

  it("by one caller through several servers keeps room for topics", async () => {
    const { client } = await redisWithRoom(8 * MiB);
    const ledgers = upTo(4).map(() => ledgerOn(redisStore(client)));
    for (const key of upTo(200)) await ledgers[key % 4].pay(`${key}`, { length: LARGE / 2 });
    expect(await ledgers[0].topic.cursor("a")).to.be.a("string");
  });

  it("with long keys keeps room for ordinary ones, and for once", async () => {
    const ledger = ledgerOn((await redisWithRoom(4 * MiB)).store);
    const keys = upTo(150).map((index) => `${index}`.padEnd(8000, "\0"));
    const codes = [];
    for (const key of keys)
      codes.push(
        await ledger.topic.cursor(key).then(
          () => "ok",
          ({ code }) => code,
        ),
      );
    expect([codes[0], codes.at(-1), await ledger.pay("k")]).to.deep.equal(["ok", "unavailable", 1]);
    await Promise.all([keys[0], "ordinary"].map(ledger.topic.cursor));
  });

  for (const length of [7000, LARGE])
    it(`with keys and items of ${length} characters keeps room for once`, async () => {
      const ledger = ledgerOn((await redisWithRoom(2 * MiB)).store);
      const keys = upTo(600).map(String);
      for (const key of keys) await ledger.topic.cursor(key).catch(() => undefined);
      for (const key of keys) await ledger.topic.publish(key, "x".repeat(length)).catch(() => undefined);
      expect([await ledger.pay("k"), ledger.faults]).to.deep.equal([1, []]);
    });
});

withRedis("a Redis that evicts keys", () => {
  it("gives a caller a share, though it is always full", async () => {
    const { client, store } = await redisWithRoom(16 * MiB, "volatile-ttl");
    for (const key of upTo(200)) await client.set(`cache ${key}`, "x".repeat(LARGE), { EX: 60 });
    const ledger = ledgerOn(store);
    for (const key of ["a", "b", "c", "c"]) expect(await ledger.pay(key, { length: LARGE })).to.equal(LARGE);
  });
});
