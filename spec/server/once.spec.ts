import { expect } from "chai";
import { ApiError, field, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { redisStore } from "class-remoting/redis";
import { createApi, memoryStore, provider } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Min } from "class-validator";
import { hurry, pass, stopClock } from "../support/clock.js";
import { contract, gate, make, rejection, sleep, until } from "../support/contracts.js";
import { JSON_HEADERS, request } from "../support/http.js";
import { startRedis, withRedis } from "../support/redis.js";
import { serveSockets, socketTo } from "../support/sockets.js";
import { onEachStore } from "../support/stores.js";

class Declined extends Error {
  @field(t.int) run;
}

const Payment = t.object({ cents: t.checked(t.int, Min(1)), how: t.default(t.string, "") });
const Bank = contract(
  {
    pay: { args: [Payment], returns: t.int64, throws: { Declined }, once: true },
    refund: { args: [Payment], returns: t.int64, once: true },
  },
  "Bank",
);

/** A server for each store, which count their runs together. */
async function start(stores, options = {}) {
  const state = { runs: 0, seen: [], disposals: [], gate: undefined, signals: [] };
  const transaction = provider(() => ({}), {
    dispose({ fails }, { failed }) {
      state.disposals.push(failed);
      if (fails) throw new Error("no commit");
    },
  });
  const serverOn = (store) => {
    const once = { store, caller: (call) => call.headers["x-user"] ?? "", ...options };
    const api = createApi({ once, batch: true, format: msgpack, onError() {} })
      .use(async (call, next) => {
        if (call.headers["x-banned"]) throw new ApiError("forbidden", "no");
        await call.get(transaction);
        state.seen.push(await next());
      })
      .fromContext(Bank, (call) => {
        async function pay({ how }) {
          const run = ++state.runs;
          state.signals.push(call.signal);
          if (how === "slow") await new Promise((resolve) => (state.gate = resolve));
          if (how === "declined") throw make(Declined, { run });
          if (how === "uncommitted") (await call.get(transaction)).fails = true;
          if (how === "cookie") call.response.headers.append("set-cookie", "a=1");
          call.response.status = 201;
          call.response.headers.set("x-run", String(run));
          return BigInt(run);
        }
        return { pay, refund: pay };
      });
    return serveSockets(api);
  };
  const servers = await Promise.all(stores.map(serverOn));
  const bank = (idempotencyKey, { at = 0, ...options } = {}) =>
    withOptions(createClient(Bank, { baseUrl: servers[at].baseUrl, ...options }), { idempotencyKey });
  const send = (key, body) =>
    request(`${servers[0].baseUrl}/Bank/pay`, {
      body,
      headers: { ...JSON_HEADERS, accept: "application/json", "idempotency-key": key },
    });
  return Object.assign(state, { servers, bank, send });
}

onEachStore("once", (stores) => {
  it("runs a key once, on any server, in any format and over any carrier", async () => {
    const { bank, servers, seen, disposals } = await start(await stores());
    const batching = bank("k", { at: 1, batch: true });
    const clients = [
      bank("k", { format: msgpack }),
      bank("k", { at: 1 }),
      batching,
      batching,
      bank("k", { transport: socketTo(servers[1].url) }),
    ];
    expect(await Promise.all(clients.map((client) => client.pay({ cents: 1 })))).to.deep.equal(Array(5).fill(1n));
    expect([seen, disposals.filter((failed) => !failed).length]).to.deep.equal([Array(5).fill(1n), 1]);
  });

  it("gives each call its own key, and a key to its caller and its method alone", async () => {
    const { bank } = await start(await stores());
    const calls = [
      bank().pay,
      bank().pay,
      bank("k").pay,
      bank("k").refund,
      bank("k", { headers: { "x-user": "b" } }).pay,
    ];
    expect(new Set(await Promise.all(calls.map((call) => call({ cents: 1 })))).size).to.equal(5);
  });

  it("replays the status and the headers, and no cookie", async () => {
    const { send } = await start(await stores());
    const [first, again] = [
      await send('"k"', '[{"cents":1,"how":"cookie"}]'),
      await send("k", '[ {"how":"cookie", "cents":1} ]'),
    ];
    expect([first.headers["set-cookie"], again.headers["set-cookie"]]).to.deep.equal([["a=1"], undefined]);
    expect([again.status, again.text, again.headers["x-run"], again.headers["idempotent-replayed"]]).to.deep.equal([
      201,
      '"1"',
      "1",
      "true",
    ]);
  });

  it("replays a failure, that of a commit too", async () => {
    const state = await start(await stores());
    for (const at of [0, 1]) {
      expect(await rejection(state.bank("a", { at }).pay({ cents: 1, how: "declined" })))
        .to.be.instanceOf(Declined)
        .and.include({ run: 1 });
      expect((await rejection(state.bank("b", { at }).pay({ cents: 1, how: "uncommitted" }))).code).to.equal(
        "internal",
      );
    }
    expect(state.runs).to.equal(2);
  });

  it("claims after middleware and validation, and refuses other arguments", async () => {
    const { bank } = await start(await stores());
    const codeOf = async (client, cents) => (await attempt(client.pay({ cents }))).error?.code;
    const banned = bank("k", { headers: { "x-banned": "1" } });
    const codes = [
      await codeOf(bank("k"), 0),
      await codeOf(banned, 1),
      await codeOf(bank("k"), 1),
      await codeOf(banned, 1),
      await codeOf(bank("k"), 2),
    ];
    expect(codes).to.deep.equal(["invalid_argument", "forbidden", undefined, "forbidden", "conflict"]);
  });

  it("lets a call whose connection dropped run on, and its retry wait for it", async () => {
    const state = await start(await stores());
    const paying = state.bank(undefined, { retry: { attempts: 3 } }).pay({ cents: 1, how: "slow" });
    await until(() => state.gate);
    state.servers[0].cut();
    await until(() => state.servers[0].sockets.size === 0);
    await until(() => state.servers[0].sockets.size > 0);
    state.gate();
    expect([await paying, state.runs, state.signals[0].aborted]).to.deep.equal([1n, 1, false]);
  });

  it("gives a duplicate unavailable when it has waited long enough", async () => {
    const state = await start(await stores());
    const first = state.bank("k").pay({ cents: 1, how: "slow" });
    await until(() => state.gate);
    stopClock();
    const duplicate = state.bank("k", { at: 1, timeout: 0 }).pay({ cents: 1, how: "slow" });
    expect((await hurry(rejection(duplicate))).code).to.equal("unavailable");
    state.gate();
    expect([await first, state.runs]).to.deep.equal([1n, 1]);
  });

  it("gives a claim up if its call was ended before the method could start", async () => {
    const [store] = await stores();
    let runs = 0;
    const bankWith = (caller) => {
      const pay = async () => BigInt(++runs);
      const api = createApi({ timeout: 50, once: { store, caller } }).fromValue(Bank, { pay, refund: pay });
      return withOptions(createTestClient(api, Bank, { timeout: 0 }), { idempotencyKey: "k" });
    };
    const who = gate();
    stopClock();
    const first = rejection(bankWith(() => who).pay({ cents: 1 }));
    await pass(60);
    who.open("ann");
    expect([(await first).code, runs]).to.deep.equal(["unavailable", 0]);
    // The clock stands, so this would wait for ever on a key that was still claimed.
    expect(await bankWith(() => "ann").pay({ cents: 1 })).to.equal(1n);
  });

  it("forgets an outcome after its seconds", async () => {
    const { bank } = await start(await stores(), { seconds: 0.05 });
    await bank("k").pay({ cents: 1 });
    await sleep(100);
    expect(await bank("k").pay({ cents: 2 })).to.equal(2n);
  });
});

describe("once", () => {
  it("just runs a call with no key, and refuses a malformed one", async () => {
    const { send, servers, bank } = await start([memoryStore()]);
    for (const run of ['"1"', '"2"'])
      expect(
        (
          await request(`${servers[0].baseUrl}/Bank/pay`, {
            body: '[{"cents":1}]',
            headers: { ...JSON_HEADERS, accept: "application/json" },
          })
        ).text,
      ).to.equal(run);
    for (const key of ["", '""', '"open', "a".repeat(256), "é"])
      expect((await send(key, '[{"cents":1}]')).status, key).to.equal(400);
    expect(await bank(`"\\${"a".repeat(253)}`).pay({ cents: 1 })).to.equal(3n);
    expect(await rejection(bank("é").pay({ cents: 1 }))).to.include({ code: "invalid_argument", status: undefined });
  });

  it("runs nothing when the memory store is full, and forgets no key for room", async () => {
    const state = await start([memoryStore({ onceBytes: 1000 })]);
    const outcomes = [];
    for (const key of ["a", "b", "c", "a"]) outcomes.push(await attempt(state.bank(key).pay({ cents: 1 })));
    expect(outcomes.map(({ value, error }) => value ?? error.code)).to.deep.equal([1n, 2n, "unavailable", 1n]);
  });

  it("is refused at start-up without the option, without a caller, and on a stream", () => {
    expect(() => createApi().fromContext(Bank, () => ({}))).to.throw("Contract.pay has once: true");
    expect(() => createApi({ once: { store: memoryStore() } })).to.throw("once.caller");
    expect(() => createClient(contract({ a: { once: true, returns: t.stream(t.int) } }))).to.throw("use resumable");
    expect(() => createClient(contract({ a: { resumable: true } }))).to.throw("only a stream");
  });
});

withRedis("once, when things fail around Redis", () => {
  it("says that the outcome is unknown if the claiming server has gone, while one that lives keeps its lease", async () => {
    const redis = await startRedis();
    const clients = [await redis.connect(), await redis.connect(), await redis.connect()];
    const state = await start(clients.map((client) => redisStore(client)));
    stopClock();
    const slow = (key, at) => attempt(state.bank(key, { at, timeout: 0 }).pay({ cents: 1, how: "slow" }));
    slow("dead", 0);
    await until(() => state.runs === 1);
    const living = slow("living", 1);
    await until(() => state.runs === 2);
    clients[0].destroy();
    // A lease runs by Redis's own clock, so both are made older by hand.
    for (const key of await clients[2].keys("*")) await clients[2].hIncrBy(key, "lease", -10_001);
    await pass(2500);
    await clients[1].ping();
    const [dead, duplicate] = [await slow("dead", 2), await hurry(slow("living", 2))];
    expect([dead.error.message, duplicate.error.code]).to.satisfy(
      ([message, code]) => message.includes("outcome is unknown") && code === "unavailable",
    );
    state.gate();
    expect([(await living).value, state.runs]).to.deep.equal([2n, 2]);
  });

  it("runs nothing while Redis is paused or down, and takes the same key afterwards", async () => {
    const redis = await startRedis();
    const client = await redis.connect();
    const state = await start([redisStore(client)]);
    const pay = (key) => attempt(state.bank(key, { timeout: 0 }).pay({ cents: 1 }));
    redis.signal("SIGSTOP");
    stopClock();
    expect((await hurry(pay("a"))).error.code).to.equal("unavailable");
    redis.signal("SIGCONT");
    expect([state.runs, (await pay("a")).value]).to.deep.equal([0, 1n]);
    await redis.stop();
    expect([(await pay("b")).error.code, state.runs]).to.deep.equal(["unavailable", 1]);
  });

  it("stores no key, caller or argument, and leaves a newer format alone", async () => {
    const client = await (await startRedis()).connect();
    const state = await start([redisStore(client)]);
    const pay = () =>
      attempt(state.bank("my-key", { headers: { "x-user": "my-user" } }).pay({ cents: 1, how: "my-card" }));
    await pay();
    const [key] = await client.keys("*");
    expect(key + JSON.stringify(await client.hGetAll(key))).to.not.include("my-");
    await client.hSet(key, "v", "2");
    expect([(await pay()).error.code, state.runs]).to.deep.equal(["unavailable", 1]);
  });
});
