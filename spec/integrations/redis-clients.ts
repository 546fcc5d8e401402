// `redisStore` on each kind of client, against real servers.
import { createRequire } from "node:module";
import { expect } from "chai";
import { redisStore } from "class-remoting/redis";
import { sleep, until } from "../support/contracts.js";
import { atExit, shared } from "../support/hooks.js";
import { LOG_KEY, ledgerOn } from "../support/ledger.js";
import { node } from "../support/processes.js";
import { KINDS, PACKAGES, startWithClient } from "../support/redis-clients.js";
import { relayTo } from "../support/relay.js";

const require = createRequire(new URL("packages/", import.meta.url));

/** The connections to all nodes, but for those of the servers among themselves. */
async function connectionsTo(servers) {
  const lines = (await servers.onEach("CLIENT", "LIST")).flatMap((list) => list.trim().split("\n"));
  return lines.filter((line) => !/name=sentinel-|flags=[SM]|cmd=client(\|list)? /.test(line)).length;
}

for (const name of Object.keys(PACKAGES)) {
  for (const kind of KINDS) {
    describe(`a ${kind} client of ${name}`, () => {
      const start = shared(() => startWithClient(name, kind));

      it("passes the specs of the stores", async () => {
        const { code, stdout, stderr } = await node(
          [
            ...["node_modules/mocha/bin/mocha.js", "--no-config", "--reporter=dot", "--timeout=60000"],
            ...["--require=./spec/support/loader.js", "--require=./spec/support/hooks.ts", "--fail-zero"],
            ...["--fgrep=, on Redis", "spec/server/once.spec.ts", "spec/server/resumable.spec.ts"],
          ],
          { env: { ...process.env, REDIS_PACKAGE: name, REDIS_KIND: kind } },
        );
        expect(code, stdout + stderr).to.equal(0);
      });

      it("keeps no connection for subscribers who have left, at whatever moment", async () => {
        const servers = await start();
        const store = redisStore(await servers.connect());
        for (const log of "abcdefghijklmnop") await store.openLog(log, 1);
        const before = await connectionsTo(servers);
        for (let turns = 0; turns < 30; turns++) {
          const unwatch = store.watch("a", () => undefined);
          for (let turn = 0; turn < turns; turn++) await (turn < 10 ? undefined : new Promise(setImmediate));
          unwatch();
        }
        await sleep(500);
        await until(async () => (await connectionsTo(servers)) <= before);
      });

      it("listens again at once after its subscription was cut", async () => {
        const servers = await start();
        const store = redisStore(await servers.connect());
        let words = 0;
        const unwatch = store.watch("cut", () => words++);
        await until(() => words === 1);
        await store.openLog("cut", 60);
        await servers.onEach("CLIENT", "KILL", "TYPE", "pubsub");
        await until(() => words === 2);
        await store.append("cut", "1", 60);
        await until(() => words === 3);
        unwatch();
      });

      it("hears of a key whose last listener left as the next one came", async () => {
        const store = redisStore(await (await start()).connect());
        let words = 0;
        const others = store.watch("other", () => undefined);
        let unwatch = store.watch("reloaded", () => words++);
        await until(() => words === 1);
        await store.openLog("reloaded", 60);
        unwatch();
        await new Promise(setImmediate);
        unwatch = store.watch("reloaded", () => words++);
        await until(() => words === 2);
        await store.append("reloaded", "1", 60);
        await until(() => words === 3);
        unwatch();
        others();
      });

      // Version 5.0 of redis has no such option.
      if (name === "redis 5.0") return;

      it("is refused with a keyPrefix, and with a prefix names the keys by that alone", async () => {
        const servers = await start();
        const client = await servers.connect({ keyPrefix: "live:" });
        expect(() => redisStore(client)).to.throw("keyPrefix");
        const [ledger, other] = [client, await servers.connect()].map((one) =>
          ledgerOn(redisStore(one, { prefix: "{bank}:" })),
        );
        const reader = await ledger.read();
        await Promise.all([other.add("a", 1), other.pay("k")]);
        await ledger.add("a", 2);
        await until(() => reader.length === 2);
        expect([reader, await ledger.pay("k"), ledger.runs]).to.deep.equal([[1, 2], 1, 0]);
        expect((await servers.onEach("KEYS", "live:*")).flat()).to.deep.equal([]);
      });
    });
  }
}

for (const name of ["ioredis", "ioredis 5.0"]) {
  describe(`${name}, which sends a command again if its answer was lost`, () => {
    async function start() {
      const servers = await startWithClient(name, "plain");
      const link = await relayTo(servers.nodes[0].port);
      const client = await servers.connect({
        port: link.port,
        maxRetriesPerRequest: null,
        retryStrategy: () => ((link.isUp = !link.staysDown), 20),
      });
      await client.ping();
      const store = redisStore(client);
      return { link, client, store, ledger: ledgerOn(store), other: ledgerOn(redisStore(await servers.connect())) };
    }

    it("publishes an item once", async () => {
      const { link, ledger, other } = await start();
      const reader = await other.read();
      link.losesReplies = true;
      await Promise.all([1, 2, 3].map((item) => ledger.topic.publish("a", item)));
      await until(() => reader.includes(3));
      expect(reader).to.deep.equal([1, 2, 3]);
    });

    // After a failed attempt to connect, version 5.0 forgets the command.
    if (name === "ioredis")
      it("drops a log once", async () => {
        const { link, store, other } = await start();
        const first = await other.read();
        Object.assign(link, { losesReplies: true, staysDown: true });
        const dropped = store.dropLog('["items","a"]');
        await until(() => first.length);
        const second = await other.read();
        link.staysDown = false;
        await dropped;
        await other.topic.publish("a", 1);
        await until(() => second.length);
        expect([first, second]).to.deep.equal([["gone"], [1]]);
      });

    it("gives its writes up when it is closed while it is cut off", async () => {
      const { link, client, store } = await start();
      link.staysDown = true;
      link.cut();
      await until(() => client.status === "reconnecting");
      const dropped = store.dropLog("a");
      client.disconnect();
      await dropped;
    });

    it("knows its own claim", async () => {
      const { link, ledger } = await start();
      link.losesReplies = true;
      expect([await ledger.pay("k"), ledger.runs]).to.deep.equal([1, 1]);
    });
  });

  for (const kind of KINDS) {
    it(`${name} works on a ${kind} client that connects lazily, pipelines and gives numbers as texts`, async () => {
      const settings = { lazyConnect: true, enableAutoPipelining: true, stringNumbers: true, scaleReads: "slave" };
      const ledger = ledgerOn(redisStore(await (await startWithClient(name, kind)).connect(settings)));
      const reader = await ledger.read();
      await ledger.add("a", 1);
      await until(() => reader.length);
      expect([reader, await ledger.pay("k"), await ledger.pay("k"), ledger.runs]).to.deep.equal([[1], 1, 1, 1]);
    });
  }
}

describe("redisStore refuses by name", () => {
  it("each client of redis 4", () => {
    const { createClient, createCluster } = require("redis-4");
    for (const client of [createClient(), createCluster({ rootNodes: [] })])
      expect(() => redisStore(client)).to.throw("version 5 or later");
  });

  it("a client of ioredis that asks Sentinel for a replica", () => {
    const Redis = require("ioredis");
    const client = new Redis({ name: "main", sentinels: [{ port: 1 }], role: "slave", lazyConnect: true });
    expect(() => redisStore(client)).to.throw('role: "slave"');
  });
});

describe("the receipts of a client that sends commands again", () => {
  it("lie in the slot of their log, also where a plain client speaks to a cluster's proxy", async () => {
    const servers = await startWithClient("ioredis", "cluster");
    const { port } = await servers.primaryOf(LOG_KEY);
    const client = PACKAGES.ioredis.plain(servers, { port });
    atExit(() => client.disconnect());
    const ledger = ledgerOn(redisStore(client));
    const reader = await ledger.read();
    await ledger.topic.publish("a", 1);
    await until(() => reader.length);
    expect(reader).to.deep.equal([1]);
  });
});
