// A deploy: a server and a client of 0.2.0, built from its commit, beside today's.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { WebSocket } from "ws";
import { gate, rejection, until } from "../support/contracts.js";
import { afterSpec, atExit } from "../support/hooks.js";
import { listen } from "../support/http.js";
import { node, ROOT, run, scratch, tsc } from "../support/processes.js";
import { startRedis } from "../support/redis.js";
import { MiB } from "../support/slow-peers.js";

const RELEASE = "3c04c3f";

const ENTRIES = ["", "/client", "/server", "/node", "/redis", "/socket", "/ws"]
  .map((entry) => `export * from "class-remoting${entry}";`)
  .join("\n");

/** All the exports that are needed, of the package that this folder lies in. */
function load(folder) {
  writeFileSync(join(folder, "entries.js"), ENTRIES);
  return import(pathToFileURL(join(folder, "entries.js")).href);
}

async function buildRelease() {
  const folder = scratch();
  const files = ["lib", "package.json", "tsconfig.json", "tsconfig.build.json", "esbuild.config.js"];
  run(ROOT, "git", "archive", "--output", join(folder, "release.tar"), RELEASE, ...files);
  run(folder, "tar", "-xf", "release.tar");
  run(folder, "ln", "-s", join(ROOT, "node_modules"));
  expect(await tsc(["-p", join(folder, "tsconfig.build.json"), "--noCheck"])).to.include({ code: 0 });
  expect(await node(["esbuild.config.js"], { cwd: folder })).to.include({ code: 0 });
  return load(folder);
}

const contractOf = ({ contract, t }) =>
  contract("Bank", {
    pay: { args: [t.int], returns: t.string, once: true },
    add: { args: [t.object({ n: t.int, at: t.date })] },
    watch: { returns: t.stream(t.object({ n: t.int, at: t.date })), resumable: true },
    echo: { args: [t.bytes], returns: t.bytes },
    open: { returns: t.stream(t.int) },
  });

async function serverOf(release, redis, limits = {}) {
  const { createApi, createTopic, redisStore, toNodeHandler, attachWebSocket, t } = release;
  const store = redisStore(await redis.connect());
  const topic = createTopic("items", t.object({ n: t.int, at: t.date }), { store });
  const state = { runs: 0, hold: undefined };
  const api = createApi({ once: { store, caller: () => "ann" } }).fromContext(contractOf(release), (call) => ({
    pay: async (cents) => (state.runs++, await state.hold, `paid ${cents}`),
    add: (item) => topic.publish("{a}", item, call),
    watch: () => topic.subscribe("{a}", call),
    echo: async (bytes) => bytes,
    async *open() {
      yield 1;
      await once(call.signal, "abort");
    },
  }));
  const server = createServer(toNodeHandler(api));
  attachWebSocket(server, api, { path: "/socket", limits });
  const baseUrl = await listen(server);
  atExit(() => api.close());
  return Object.assign(state, { release, baseUrl, cursor: () => topic.cursor("{a}") });
}

function clientOf(release, { baseUrl }, options = {}) {
  const transport = release.webSocket(`${baseUrl}/socket`, { WebSocket });
  afterSpec(() => transport.close());
  return release.withOptions(release.createClient(contractOf(release), { transport }), options);
}

const itemOf = (n) => ({ n, at: new Date(n) });

/** Gathers the items after a cursor, and then the code of the error. */
function reading(release, server, cursor) {
  const seen = [];
  void (async () => {
    const client = clientOf(release, server, { headers: { "last-event-id": encodeURIComponent(cursor) } });
    for await (const item of client.watch()) seen.push(item);
  })().catch(({ code }) => seen.push(code));
  return seen;
}

describe("0.2.0 and today's release", () => {
  const releases = {};
  before(async () => Object.assign(releases, { "0.2.0": await buildRelease(), today: await load(scratch()) }));

  it("are two", () => {
    expect(Object.values(releases).map((release) => "declaredError" in release)).to.deep.equal([false, true]);
  });

  for (const [first, second] of [
    ["0.2.0", "today"],
    ["today", "0.2.0"],
  ]) {
    async function both() {
      const redis = await startRedis();
      return { redis, one: await serverOf(releases[first], redis), other: await serverOf(releases[second], redis) };
    }

    it(`share a key of once that ${first} has claimed`, async () => {
      const { one, other } = await both();
      const pay = (server, cents) => clientOf(server.release, server, { idempotencyKey: "k" }).pay(cents);
      one.hold = gate();
      const running = pay(one, 5);
      await until(() => one.runs);
      const waiting = pay(other, 5);
      expect((await rejection(pay(other, 6))).code).to.equal("conflict");
      one.hold.open();
      expect([await running, await waiting, await pay(other, 5), other.runs]).to.deep.equal([
        ...Array(3).fill("paid 5"),
        0,
      ]);
    });

    it(`share a log that ${first} has opened, and each other's cursors`, async () => {
      const { one, other } = await both();
      const servers = [one, other];
      const start = await one.cursor();
      const live = servers.map((server) => reading(server.release, server, start));
      const writers = servers.map((server) => clientOf(server.release, server));
      const [items, cursors] = [[...Array(20).keys()].map(itemOf), []];
      for (const item of items) {
        cursors.push(await servers[item.n % 2].cursor());
        await writers[(item.n >> 1) % 2].add(item);
      }
      const resumed = [reading(one.release, one, cursors[11]), reading(other.release, other, cursors[10])];
      await until(() => [...live, ...resumed].every((seen) => seen.at(-1)?.n === 19));
      expect([live, resumed]).to.deep.equal([
        [items, items],
        [items.slice(11), items.slice(10)],
      ]);
    });

    it(`carry calls, large bytes and streams from the socket client of ${first} to the other's server`, async () => {
      const server = await serverOf(releases[second], await startRedis(), { calls: 3 });
      const client = clientOf(releases[first], server);
      const seen = reading(releases[first], server, await server.cursor());
      const bytes = new Uint8Array(3 * MiB).map((_, index) => index % 251);
      const echoes = await Promise.all([...Array(8)].map(() => client.echo(bytes)));
      expect(echoes.every((echo) => !Buffer.compare(echo, bytes))).to.equal(true);
      await client.add(itemOf(1));
      await until(() => seen.length);
      const streams = [client.open(), client.open(), client.open()];
      await Promise.all(streams.map((items) => items.next()));
      // With 0.2.0 at either end, streams and calls share the places.
      const paying = client.pay(1);
      await streams[0].return();
      expect([seen, await paying]).to.deep.equal([[itemOf(1)], "paid 1"]);
    });
  }

  it("give today's reader gone after a restart, for a log of 0.2.0 to which today's has added", async () => {
    const redis = await startRedis();
    const [old, today] = [await serverOf(releases["0.2.0"], redis), await serverOf(releases.today, redis)];
    await old.cursor();
    await clientOf(today.release, today).add(itemOf(1));
    await clientOf(old.release, old).add(itemOf(2));
    const cursor = await old.cursor();
    await redis.command("SAVE");
    await clientOf(old.release, old).add(itemOf(3));
    await redis.stop();
    await redis.start();
    const [oldAgain, todayAgain] = [await serverOf(old.release, redis), await serverOf(today.release, redis)];
    await clientOf(old.release, oldAgain).add(itemOf(4));
    const seen = reading(today.release, todayAgain, cursor);
    await until(() => seen.length);
    expect(seen).to.deep.equal(["gone"]);
  });
});
