// What a topic and `once` do when a replica takes over.
import { expect } from "chai";
import { redisStore } from "class-remoting/redis";
import { sleep, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { LOG_KEY, ledgerOn } from "../support/ledger.js";
import { PACKAGES, startWithClient } from "../support/redis-clients.js";

/** A client may take some seconds to find the new primary. */
async function whenItWorks(step) {
  for (let tries = 0; ; tries++, await sleep(200)) {
    try {
      return await step();
    } catch (error) {
      if (tries > 100) throw error;
    }
  }
}

for (const name of Object.keys(PACKAGES)) {
  for (const kind of ["sentinel", "cluster"]) {
    describe(`a ${kind} client of ${name}, when its primary dies`, () => {
      // Version 5.0 of redis prints each attempt to reach a node.
      const { error } = console;
      before(() => Object.assign(console, { error() {} }));
      after(() => Object.assign(console, { error }));

      it("gives gone for the items that the replica lacks, and then works on", async () => {
        const servers = await startWithClient(name, kind, { replicas: true });
        const client = await servers.connect();
        const ledger = ledgerOn(redisStore(client));
        // As the docs advise.
        const connectAgain = () => client.connect().catch(() => undefined);
        if (name.startsWith("ioredis") && kind === "sentinel") client.on("end", connectAgain);
        const [live, cursor] = [await ledger.read(), await ledger.topic.cursor("a")];
        const primary = await servers.primaryOf(LOG_KEY);
        await until(async () => (await servers.onEach("DBSIZE")).filter(Boolean).length === 2);
        // The replica cannot connect again, so it misses what follows.
        await primary.command("ACL", "SETUSER", "default", "-psync", "-sync");
        await primary.command("CLIENT", "KILL", "TYPE", "replica");
        await ledger.topic.publish("a", "lost");
        await until(() => live.length);
        await primary.stop();
        await until(async () => (await servers.primaryOf(LOG_KEY)) !== primary);

        await whenItWorks(() => ledger.topic.publish("a", "later"));
        await until(() => live.length > 1);
        const [resumed, fresh] = [ledger.readFrom(cursor), await ledger.read()];
        await ledger.topic.publish("a", "new");
        await until(() => resumed.length && fresh.length);
        expect([live, resumed, fresh]).to.deep.equal([["lost", "gone"], ["gone"], ["new"]]);
        expect([await ledger.pay("k"), await ledger.pay("k"), ledger.runs]).to.deep.equal([1, 1, 1]);
        client.off("end", connectAgain);
        await servers.end();
      });
    });
  }
}

async function expectToFindPrimary(name, settings, signal) {
  const servers = await startWithClient(name, "cluster", { replicas: true });
  const ledger = ledgerOn(redisStore(await servers.connect(settings)));
  const before = await ledger.topic.cursor("a");
  (await servers.primaryOf(LOG_KEY)).signal(signal);
  expect(await whenItWorks(() => ledger.topic.cursor("a"))).to.not.equal(before);
  await servers.end();
}

for (const name of Object.keys(PACKAGES)) {
  describe(`a cluster client of ${name}, when its primary hangs`, () => {
    it("finds the new one", async () => {
      await expectToFindPrimary(name, {}, "SIGSTOP");
    });
  });
}

describe("a cluster client that gives a command up early", () => {
  for (const [name, settings, signal] of [
    ["ioredis", { redisOptions: { commandTimeout: 500 } }, "SIGSTOP"],
    ["redis 5.0", { defaults: { disableOfflineQueue: true } }, "SIGKILL"],
    ["redis", { defaults: { socket: { reconnectStrategy: false } } }, "SIGKILL"],
  ]) {
    it(`of ${name} finds the new primary too`, async () => {
      await expectToFindPrimary(name, settings, signal);
    });
  }
});

describe("a primary that takes items after it was replaced", () => {
  const warnings = [];

  async function withoutDetector(servers) {
    const { warn } = console;
    afterSpec(() => (console.warn = warn));
    console.warn = (text) => warnings.push(text);
    return servers.connect({ failoverDetector: false });
  }

  /** One server is still on the old primary, and a reader has subscribed on the new one. */
  async function split() {
    const servers = await startWithClient("ioredis", "sentinel");
    const [old, next] = servers.nodes;
    const client = await withoutDetector(servers);
    const store = redisStore(client);
    const behind = ledgerOn(store);
    await behind.topic.publish("a", "before");
    await servers.sentinel.command("SENTINEL", "FAILOVER", "main");
    await until(async () => (await servers.primaryOf()) === next);
    const ahead = ledgerOn(redisStore(await servers.connect()));
    async function moveOn() {
      await old.stop();
      await client.ping();
    }
    return { behind, ahead, moveOn, store };
  }

  for (const [when, next] of [
    ["before its next item", ({ topic }) => topic.publish("a", "later")],
    ["though it publishes no more", () => undefined],
  ]) {
    it(`has their writer tell the reader, ${when}`, async () => {
      const { behind, ahead, moveOn } = await split();
      const reader = await ahead.read();
      await behind.topic.publish("a", "lost");
      await moveOn();
      await next(behind);
      await until(() => reader.length);
      expect(reader).to.deep.equal(["gone"]);
    });
  }

  it("has a drop that it took repeated on the new one", async () => {
    const { ahead, moveOn, store } = await split();
    const reader = await ahead.read("b");
    await store.dropLog('["items","b"]');
    await moveOn();
    await until(() => reader.length);
    expect([reader, warnings.at(-1).includes("failoverDetector: true")]).to.deep.equal([["gone"], true]);
  });

  it("costs nothing to a reader who came after the last of them", async () => {
    const { behind, ahead, moveOn } = await split();
    await behind.topic.publish("a", "lost");
    await sleep(1000);
    const reader = await ahead.read();
    await moveOn();
    await behind.topic.publish("a", "later");
    await until(() => reader.length);
    expect(reader).to.deep.equal(["later"]);
  });
});

for (const name of ["redis", "ioredis"]) {
  describe(`a cluster client of ${name}, while a slot moves`, () => {
    it("waits with an item, and its reader gets gone", async () => {
      const servers = await startWithClient(name, "cluster");
      const ledger = ledgerOn(redisStore(await servers.connect({ maxRedirections: 2 })));
      const reader = await ledger.read();
      const from = await servers.primaryOf(LOG_KEY);
      const to = servers.nodes.find((node) => node !== from);
      const slot = await from.command("CLUSTER", "KEYSLOT", LOG_KEY);
      const [fromId, toId] = await Promise.all([from, to].map((node) => node.command("CLUSTER", "MYID")));
      await to.command("CLUSTER", "SETSLOT", slot, "IMPORTING", fromId);
      await from.command("CLUSTER", "SETSLOT", slot, "MIGRATING", toId);
      await from.command("MIGRATE", to.host, to.port, LOG_KEY, 0, 5000);
      const published = ledger.topic.publish("a", 1);
      await sleep(500);
      for (const node of [to, from]) await node.command("CLUSTER", "SETSLOT", slot, "NODE", toId);
      await published;
      await until(() => reader.length);
      expect(reader).to.deep.equal(["gone"]);
    });
  });
}
