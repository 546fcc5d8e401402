import { readFileSync } from "node:fs";
import { expect } from "chai";
import { redisStore } from "class-remoting/redis";
import { createClient, createClientPool, createCluster, RESP_TYPES } from "redis";
import { hurry, pass, stopClock, turns } from "../support/clock.js";
import { rejection, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { LOG_KEY, ledgerOn } from "../support/ledger.js";
import { startRedis, withRedis } from "../support/redis.js";
import { relayTo } from "../support/relay.js";

const [, DOCUMENTED_RULES] = /^ACL SETUSER bank (.*)$/m.exec(
  readFileSync(new URL("../../docs/redis.md", import.meta.url), "utf8"),
);

/** A ledger whose user has the rules of the docs, and then these. */
async function ledgerWithRules(...more) {
  const redis = await startRedis();
  await redis.command("ACL", "SETUSER", "bank", ...DOCUMENTED_RULES.split(" "), ...more);
  const client = await redis.connect({ username: "bank", password: "secret" });
  return Object.assign(ledgerOn(redisStore(client, { prefix: "bank:" })), { redis });
}

async function behindRelay(redis) {
  const link = await relayTo(redis.port);
  const client = await redis.connect({ url: `redis://127.0.0.1:${link.port}` });
  return { link, client, ledger: ledgerOn(redisStore(client)) };
}

describe("redisStore", () => {
  it("refuses by name what it cannot use", () => {
    for (const client of [undefined, {}, createClientPool(), createClient().legacy()])
      expect(() => redisStore(client)).to.throw("redisStore takes a client from createClient");
    expect(() => redisStore(createClient({ keyPrefix: "live:" }))).to.throw("keyPrefix");
    const cluster = createCluster({ rootNodes: [{}] });
    for (const prefix of ["{}:", "{a:", "a}:"]) expect(() => redisStore(cluster, { prefix })).to.throw("hash tag");
  });

  it("tells onError that its client is not connected, and the caller only that it is out of reach", async () => {
    const ledger = ledgerOn(redisStore(createClient()));
    const { code, message } = await ledger.pay("k");
    expect([code, message]).to.deep.equal(["unavailable", "The store cannot be reached"]);
    expect(ledger.faults.map(({ cause }) => cause.message)).to.deep.equal(["The Redis client is not connected"]);
  });
});

withRedis("a Redis that has lost entries", () => {
  it("gives gone after a restart from a snapshot, whoever touches the log first", async () => {
    const redis = await startRedis();
    const client = await redis.connect();
    const ledger = ledgerOn(redisStore(client));
    const keys = ["written", "read"];
    const cursors = await Promise.all(keys.map(ledger.topic.cursor));
    await client.sendCommand(["SAVE"]);
    for (const key of keys) await ledger.topic.publish(key, "lost");
    await redis.stop();
    await redis.start();
    const restarted = ledgerOn(redisStore(await redis.connect()));
    await restarted.topic.publish("written", "later");
    const readers = keys.map((key, index) => restarted.readFrom(cursors[index], key));
    await until(() => readers.every(({ length }) => length));
    const fresh = await restarted.read("written");
    await restarted.topic.publish("written", "new");
    await until(() => fresh.length);
    expect([...readers, fresh]).to.deep.equal([["gone"], ["gone"], ["new"]]);
  });

  it("gives gone at the next item after a flush", async () => {
    const client = await (await startRedis()).connect();
    const ledger = ledgerOn(redisStore(client));
    stopClock();
    const reader = await ledger.read();
    await ledger.topic.publish("a", 1);
    await until(async () => reader.length && (await client.pubSubNumSub(LOG_KEY))[LOG_KEY]);
    await turns();
    await client.flushAll();
    await ledger.topic.publish("a", 2);
    await until(() => reader.length === 2);
    expect(reader).to.deep.equal([1, "gone"]);
  });

  for (const [when, next] of [
    ["before its next item", ({ topic }) => topic.publish("a", 2)],
    ["though it publishes no more", () => pass(1000)],
  ]) {
    it(`gives gone for an item that failed while its client was closed, ${when}`, async () => {
      const redis = await startRedis();
      const client = await redis.connect();
      const [writer, other] = [client, await redis.connect()].map((one) => ledgerOn(redisStore(one)));
      const reader = await other.read();
      stopClock();
      client.destroy();
      await rejection(writer.topic.publish("a", 1));
      await writer.api.close();
      await client.connect();
      await next(writer);
      await until(() => reader.length);
      expect(reader).to.deep.equal(["gone"]);
    });
  }

  it("leaves a log of a newer format alone", async () => {
    const client = await (await startRedis()).connect();
    await client.xAdd(LOG_KEY, "*", { v: "2", epoch: "0123abcd.1", previous: "-", json: "" });
    await ledgerOn(redisStore(client)).topic.cursor("a");
    expect((await client.xRange(LOG_KEY, "-", "+")).map(({ message }) => message.v)).to.deep.equal(["2"]);
  });
});

withRedis("a link to Redis that fails", () => {
  async function claimWithNoReply() {
    const redis = await startRedis();
    const { link, client, ledger } = await behindRelay(redis);
    const admin = await redis.connect();
    stopClock();
    link.losesReplies = true;
    expect((await ledger.pay("k")).code).to.equal("unavailable");
    const [key] = await admin.keys("*");
    // A lease runs by Redis's own clock.
    await admin.hIncrBy(key, "lease", -10_001);
    async function restore() {
      link.isUp = true;
      await hurry(until(() => client.isReady).then(ledger.api.close));
    }
    return { other: ledgerOn(redisStore(admin)), restore };
  }

  it("frees a key under which nothing ran", async () => {
    const { other, restore } = await claimWithNoReply();
    await restore();
    expect(await other.pay("k")).to.equal(1);
  });

  it("does not, once a caller has heard that the method will not run", async () => {
    const { other, restore } = await claimWithNoReply();
    expect((await other.pay("k")).message).to.include("will not run again");
    await restore();
    expect([(await other.pay("k")).code, other.runs]).to.deep.equal(["internal", 0]);
  });

  it("is reported if it cannot be made, though one cut is not", async () => {
    const redis = await startRedis();
    const client = await redis.connect();
    const ledger = ledgerOn(redisStore(client));
    await ledger.read();
    const cut = () => until(() => client.sendCommand(["CLIENT", "KILL", "TYPE", "pubsub"]));
    for (let count = 0; count < 4; count++)
      await cut().then(() => until(async () => (await client.pubSubNumSub(LOG_KEY))[LOG_KEY]));
    expect(ledger.faults).to.deep.equal([]);
    await client.configSet("maxclients", "1");
    await cut();
    await until(() => ledger.faults.length);
  });

  it("is kept while it hears the probes, and replaced if it falls silent", async () => {
    const redis = await startRedis();
    const link = await relayTo(redis.port);
    const client = await redis.connect();
    const duplicate = client.duplicate.bind(client);
    client.duplicate = (options) => duplicate({ ...options, url: `redis://127.0.0.1:${link.port}` });
    stopClock();
    const store = redisStore(client);
    let words = 0;
    afterSpec(store.watch("a", () => words++));
    await until(() => words === 1);
    for (let beat = 0; beat < 6; beat++) await pass(2000).then(() => client.ping());
    expect(words).to.equal(1);
    link.freeze();
    await hurry(until(() => words === 2));
    await client.publish("class-remoting:topic:a", "");
    await until(() => words >= 3);
  });
});

withRedis("a Redis user", () => {
  it("needs the permissions that the docs list, and no more", async () => {
    const ledger = await ledgerWithRules();
    await ledger.redis.command("CONFIG", "SET", "maxmemory", "100mb");
    const [reader, other] = [await ledger.read(), await ledger.read("b")];
    await ledger.add("a", 1);
    await until(() => reader.length);
    other.leave();
    expect([await ledger.pay("k", { length: 1e5 }), await ledger.pay("k", { length: 1e5 })]).to.deep.equal([1e5, 1e5]);
    const denied = (await ledger.redis.command("ACL", "LOG")).map((entry) => entry[7]);
    // The client introduces itself, and goes on if it may not.
    expect([reader, ledger.faults, denied.filter((name) => !name.startsWith("client"))]).to.deep.equal([[1], [], []]);
  });

  it("hears through onError which command is refused, and its callers do not", async () => {
    const ledger = await ledgerWithRules("-eval");
    expect((await ledger.pay("k")).message).to.equal("The store cannot be reached");
    expect(ledger.faults[0].message).to.match(/NOPERM.*eval/);
    expect((await rejection(ledger.topic.cursor("a"))).cause.message).to.match(/^NOPERM/);
    // The store is still trying to give its claim up, and a later shutdown would wait for that.
    await ledger.redis.command("ACL", "SETUSER", "bank", "+eval");
  });

  it("hears that an outcome could not be stored, which is stored once it can be", async () => {
    const ledger = await ledgerWithRules("-exists");
    stopClock();
    expect(await hurry(ledger.pay("k"))).to.equal(1);
    await ledger.redis.command("ACL", "SETUSER", "bank", "+exists");
    expect([await hurry(ledger.pay("k")), ledger.runs, ledger.faults.length]).to.deep.equal([1, 1, 1]);
  });

  it("hears once that it may not subscribe, and its readers still get their items", async () => {
    const ledger = await ledgerWithRules("-subscribe");
    const reader = await ledger.read();
    await until(() => ledger.faults.length);
    await ledger.add("a", 1);
    await until(() => reader.length);
    expect([reader, ledger.faults.map(({ message }) => /NOPERM/.test(message))]).to.deep.equal([[1], [true]]);
  });

  it("hears of one channel that it may not use, and keeps its connection for the others", async () => {
    const ledger = await ledgerWithRules("resetchannels", '&bank:topic:*"a"*');
    stopClock();
    const [allowed] = [await ledger.read("a"), await ledger.read("b")];
    await until(() => ledger.faults.length);
    const subscriberId = async () =>
      /^id=(\d+)/.exec(await ledger.redis.command("CLIENT", "LIST", "TYPE", "pubsub"))[1];
    const before = await subscriberId();
    for (let beat = 0; beat < 6; beat++) await pass(2000).then(subscriberId);
    await ledger.topic.publish("a", 1);
    await until(() => allowed.length);
    expect([await subscriberId(), ledger.faults.length]).to.deep.equal([before, 1]);
  });

  it("hears that it may use no channel, and its readers get gone", async () => {
    const ledger = await ledgerWithRules("resetchannels");
    const cursor = await ledger.topic.cursor("a");
    await ledger.add("a", 1);
    await until(async () => !(await ledger.redis.command("DBSIZE")));
    const reader = ledger.readFrom(cursor);
    await until(() => reader.length);
    expect([reader, /channel/.test(ledger.faults[0].message)]).to.deep.equal([["gone"], true]);
  });

  it("is warned once if it may not run INFO, and works on", async () => {
    const ledger = await ledgerWithRules("-info", "-memory");
    const [{ warn }, warnings] = [console, []];
    afterSpec(() => (console.warn = warn));
    console.warn = (text) => warnings.push(text);
    const reader = await ledger.read();
    await ledger.add("a", 1);
    await until(() => reader.length);
    expect([reader, await ledger.pay("k", { length: 1e5 }), warnings.length]).to.deep.equal([[1], 1e5, 1]);
    expect(warnings[0]).to.include("may not run INFO");
  });
});

withRedis("a client of redis with settings of its own", () => {
  for (const [what, settings] of Object.entries({
    buffers: { commandOptions: { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.NUMBER]: String } } },
    "RESP 2 and no offline queue": { RESP: 2, disableOfflineQueue: true },
    "a cache": { RESP: 3, clientSideCache: { ttl: 0 } },
    "another database": { database: 3 },
  })) {
    it(`works with ${what}`, async () => {
      const ledger = ledgerOn(redisStore(await (await startRedis()).connect(settings)));
      const reader = await ledger.read();
      await ledger.add("a", "é");
      await until(() => reader.length);
      expect([reader, await ledger.pay("k"), await ledger.pay("k"), ledger.runs]).to.deep.equal([["é"], 1, 1, 1]);
    });
  }

  it("keeps a quiet subscription in spite of socketTimeout", async () => {
    const redis = await startRedis();
    const client = await redis.connect({ socket: { socketTimeout: 300 }, pingInterval: 50 });
    const duplicate = client.duplicate.bind(client);
    const duplicates = [];
    client.duplicate = (options) => duplicates[duplicates.push(duplicate(options)) - 1];
    const reader = await ledgerOn(redisStore(client)).read();
    await until(() => duplicates[0]?.isReady);
    expect([duplicates[0].options.socket.socketTimeout, reader]).to.deep.equal([undefined, []]);
  });
});
