import http from "node:http";
import v8 from "node:v8";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { toNodeHandler } from "class-remoting/node";
import { createApi, inProcess } from "class-remoting/server";
import { Transform } from "class-transformer";
import { Allow } from "class-validator";
import { hurry, pendingTimers, stopClock, turns } from "../support/clock.js";
import { contract, gate, until, watched } from "../support/contracts.js";
import { filler } from "../support/holding.js";
import { JSON_HEADERS, listen, post, request } from "../support/http.js";
import { MiB } from "../support/slow-peers.js";
import { portTo } from "../support/sockets.js";

describe("long bodies", () => {
  it("are parsed and decoded one at a time", async () => {
    const steps = [];
    class Note {}
    for (const decorate of [Allow(), Transform(({ value }) => (steps.push("decode"), value))])
      decorate(Note.prototype, "text");
    const api = createApi().fromValue(contract({ echo: { args: [Note] } }), { echo() {} });
    const body = `[{"text":"${filler(0.5)}"}]`;
    const { parse } = JSON;
    JSON.parse = (text, ...rest) => (text === body && steps.push("parse"), parse(text, ...rest));
    try {
      await Promise.all([1, 2, 3].map(() => post(api, body)));
    } finally {
      JSON.parse = parse;
    }
    expect(steps).to.deep.equal(Array(3).fill(["parse", "decode"]).flat());
  });

  it("keep their text in a batch of another charset, and on a port", async () => {
    const text = `é\ud800${"€".repeat(5000)}`;
    const Echo = contract({ echo: { args: [t.string], returns: t.string } });
    const api = createApi({ batch: true }).fromValue(Echo, { echo: async (given) => given });
    const calls = [text, text.slice(2)].map((one) => ({ path: "/Api/echo", body: `["${one}"]` }));
    const answer = await request(`${await listen(http.createServer(toNodeHandler(api)))}/_remoting/batch`, {
      body: Buffer.from(JSON.stringify(calls), "utf16le"),
      headers: { "content-type": "application/json; charset=utf-16le" },
    });
    for (const one of [text, text.slice(2)]) expect(answer.text).to.include(`data: ${JSON.stringify(one)}\n`);
    expect(await createClient(Echo, { transport: portTo(api) }).echo(text)).to.equal(text);
  });
});

describe("on a heap of 64 MiB, while a running call holds many values,", () => {
  const Lists = contract({ hold: { args: [t.array(t.int)] }, count: { args: [t.array(t.int)], returns: t.int } });
  const zeros = (count) => Array(count).fill(0);
  const { getHeapStatistics } = v8;
  afterEach(() => (v8.getHeapStatistics = getHeapStatistics));

  async function start(usedMiB) {
    v8.getHeapStatistics = () => ({ heap_size_limit: 64 * MiB, used_heap_size: usedMiB * MiB });
    const [started, release] = [gate(), gate()];
    const api = createApi({ batch: true }).fromValue(Lists, {
      hold: () => (started.open(), release),
      count: async (list) => list.length,
    });
    stopClock();
    void post(api, JSON.stringify([zeros(200_000)]), JSON_HEADERS, "hold");
    await started;
    return { api, release, count: (length) => post(api, JSON.stringify([zeros(length)]), JSON_HEADERS, "count") };
  }

  it("a short body gets through, and a longer one waits for that call's end", async () => {
    const { count, release } = await start(40);
    const waiting = watched(count(5000));
    await turns();
    expect([(await count(100)).json, waiting.isSettled]).to.deep.equal([100, false]);
    release.open();
    await until(() => waiting.isSettled);
    expect(waiting.value.json).to.equal(5000);
  });

  it("a call or a long batch that waits in vain is told why", async () => {
    const { api, count } = await start(40);
    const body = JSON.stringify([{ path: "/Api/count", body: JSON.stringify([zeros(150_000)]) }]);
    const batch = request(`${await listen(toNodeHandler(api))}/_remoting/batch`, { body });
    for (const { status, text } of await hurry(Promise.all([count(5000), batch])))
      expect([status, text.includes("fill the server's heap")]).to.deep.equal([503, true]);
  });

  it("a call that has ended leaves the line", async () => {
    const { api, count } = await start(40);
    api.use((_, next) => Promise.race([next(), turns().then(() => Promise.reject(new ApiError("conflict", "no")))]));
    expect((await hurry(count(5000))).status).to.equal(409);
    await until(() => pendingTimers() === 0);
  });

  it("nothing waits for which the heap really has room", async () => {
    const { count } = await start(4);
    expect((await count(5000)).json).to.equal(5000);
    expect((await hurry(count(100_000))).status).to.equal(503);
  });

  it("a call made in process does not wait, since that call may be its caller", async () => {
    const { api } = await start(40);
    for (const batch of [false, true]) {
      const local = createClient(Lists, { transport: inProcess(api), batch });
      expect(await Promise.all([local.count(zeros(150_000)), local.count([])])).to.deep.equal([150_000, 0]);
    }
  });
});
