import http from "node:http";
import { gzipSync } from "node:zlib";
import { getRequestListener } from "@hono/node-server";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { toFetchHandler } from "class-remoting/fetch";
import { toNodeHandler } from "class-remoting/node";
import { createApi, inProcess } from "class-remoting/server";
import { Transform } from "class-transformer";
import { Allow } from "class-validator";
import express from "express";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { hurry, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { contract, gate, rejection, until, watched } from "../support/contracts.js";
import { JSON_HEADERS, listen, post, request } from "../support/http.js";
import { MiB, rawConnection, readMore, requestHead, settled, wholeRequest } from "../support/slow-peers.js";
import { portTo, rawSocket, serveSockets, socketTo } from "../support/sockets.js";

const Api = contract({
  hold: { args: [t.string], returns: t.int },
  size: { args: [t.string], returns: t.int },
  text: { args: [t.int], returns: t.string },
  items: { args: [t.int], returns: t.stream(t.string) },
});

const filler = (mebibytes) => "a".repeat(mebibytes * MiB);

/** `hold` runs until its gate is opened. */
function setUp(options = {}) {
  const state = { gates: [], texts: 0 };
  const api = createApi({ batch: true, ...options, limits: { totalBytes: MiB, ...options.limits } }).fromValue(Api, {
    async hold(text) {
      await state.gates[state.gates.push(gate()) - 1];
      return text.length;
    },
    size: async (text) => text.length,
    text: async (length) => (state.texts++, "a".repeat(length)),
    async *items(length) {
      for (;;) yield "a".repeat(length);
    },
  });
  return Object.assign(state, { api });
}

const overHttp = (handlerOf) => async (api) => {
  const baseUrl = await listen(handlerOf(api));
  return () => createClient(Api, { baseUrl, timeout: 0 });
};

/** Each gives the function that makes a client with a connection of its own. */
const CARRIERS = {
  "node:http": overHttp(toNodeHandler),
  "a fetch host": overHttp((api) => getRequestListener(toFetchHandler(api), { overrideGlobalObjects: false })),
  "a body parser": overHttp((api) => express().use(express.json({ limit: "9mb" }), toNodeHandler(api))),
  async "a socket"(api) {
    const { url } = await serveSockets(api, { heartbeat: 0 });
    return () => createClient(Api, { transport: socketTo(url, { heartbeat: 0 }), timeout: 0 });
  },
  "a port": (api) => () => createClient(Api, { transport: portTo(api, { heartbeat: 0 }), timeout: 0 }),
  "no socket": (api) => () => createClient(Api, { transport: inProcess(api), timeout: 0 }),
};

for (const [name, serve] of Object.entries(CARRIERS)) {
  describe(`limits.totalBytes, over ${name},`, () => {
    async function start() {
      const state = setUp();
      const connect = await serve(state.api);
      stopClock();
      const first = connect().hold(filler(0.6));
      await until(() => state.gates.length);
      return Object.assign(state, { connect, first });
    }

    it("lets a body wait for room, while one that fits and a small call get through", async () => {
      const { connect, first, gates } = await start();
      expect(await connect().size(filler(0.3))).to.equal(Math.floor(0.3 * MiB));
      const second = watched(connect().size(filler(0.75)));
      await until(pendingTimers);
      await pass(9000);
      expect([await connect().size("small"), second.isSettled]).to.deep.equal([5, false]);
      gates[0].open();
      expect([(await second.done).value, await first]).to.deep.equal([0.75 * MiB, Math.floor(0.6 * MiB)]);
    });

    it("answers unavailable after a while, and has all its room again afterwards", async () => {
      const { connect, first, gates } = await start();
      const clients = [connect(), connect()];
      const refused = clients.map((client) => rejection(client.size(filler(0.75))));
      for (const error of await hurry(Promise.all(refused)))
        expect([error.code, error.message.includes("limits.totalBytes")]).to.deep.equal(["unavailable", true]);
      gates[0].open();
      await first;
      for (const client of clients) expect(await client.size(filler(3))).to.equal(3 * MiB);
    });
  });
}

describe("limits.totalBytes", () => {
  async function start(options?) {
    const state = setUp(options);
    const served = await serveSockets(state.api, { heartbeat: 0 });
    const client = createClient(Api, { baseUrl: served.baseUrl, timeout: 0 });
    const bytesRead = () => [...served.sockets].reduce((sum, socket) => sum + socket.bytesRead, 0);
    stopClock();
    return Object.assign(state, served, { client, bytesRead });
  }

  for (const carrier of ["HTTP", "sockets", "batches"]) {
    it(`stops reading many large bodies over ${carrier}, and then takes each in its turn`, async () => {
      const { baseUrl, url, gates, bytesRead } = await start();
      const send = () => {
        if (carrier === "HTTP") return createClient(Api, { baseUrl, timeout: 0 }).hold(filler(2));
        if (carrier === "sockets") return createClient(Api, { transport: socketTo(url), timeout: 0 }).hold(filler(2));
        const body = JSON.stringify([{ path: "/Api/hold", body: `["${filler(2)}"]` }]);
        return request(`${baseUrl}/_remoting/batch`, { body }).then(({ text }) => Number(/data: (\d+)/.exec(text)[1]));
      };
      const calls = Array.from({ length: 8 }, send);
      await until(() => gates.length);
      expect(await settled(bytesRead)).to.be.below(4.5 * MiB);
      for (let index = 0; index < 8; index++) {
        await until(() => gates.length > index);
        expect(gates).to.have.length(index + 1);
        gates[index].open();
      }
      expect(await Promise.all(calls)).to.deep.equal(Array(8).fill(2 * MiB));
    });
  }

  it("lets a call wait for longer while the line moves, but not for ever", async () => {
    const state = setUp();
    stopClock();
    const client = createClient(Api, { transport: inProcess(state.api), timeout: 0 });
    const calls = Array.from({ length: 6 }, () => attempt(client.hold(filler(0.6))));
    for (let index = 0; index < 4; index++) {
      await until(() => state.gates.length > index);
      await pass(9000);
      state.gates[index].open();
    }
    expect((await Promise.all(calls)).map(({ ok }) => ok)).to.deep.equal([true, true, true, true, false, false]);
  });

  it("counts a compressed body as it is inflated", async () => {
    const { baseUrl, client, gates } = await start();
    void client.hold(filler(0.5));
    await until(() => gates.length);
    const [body, headers] = [gzipSync(`["${filler(4)}"]`), { ...JSON_HEADERS, "content-encoding": "gzip" }];
    expect((await hurry(request(`${baseUrl}/Api/size`, { body, headers }))).status).to.equal(503);
    gates[0].open();
    expect((await request(`${baseUrl}/Api/size`, { body, headers })).json).to.equal(4 * MiB);
  });

  it("counts nothing of a length that is only declared", async () => {
    const { baseUrl, client } = await start();
    for (let count = 0; count < 4; count++)
      (await rawConnection(baseUrl)).socket.write(`${requestHead("/Api/size", 8 * MiB)}["`);
    await turns();
    expect(await client.size(filler(3))).to.equal(3 * MiB);
  });

  it("gives up a stalled body only when another needs its room", async () => {
    const { baseUrl, client, bytesRead } = await start();
    const stalled = await rawConnection(baseUrl);
    stalled.socket.write(`${requestHead("/Api/size", 8 * MiB)}["${filler(2)}`);
    await until(() => bytesRead() > 2 * MiB);
    await pass(60_000);
    expect(stalled.text).to.equal("");
    expect(await hurry(client.size(filler(2)))).to.equal(2 * MiB);
    expect(stalled.text).to.include("503").and.include("too slowly");
  });

  it("closes a socket whose frame has stalled, when another needs its room", async () => {
    const { url, client, bytesRead } = await start();
    const { socket, closed } = await rawSocket(url);
    socket.send(filler(2), { fin: false });
    await until(() => bytesRead() > 2 * MiB);
    expect(await hurry(client.size(filler(2)))).to.equal(2 * MiB);
    await closed;
  });

  for (const [what, ask] of Object.entries({
    "an answer": ({ baseUrl }) => askOverHttp(baseUrl, "/Api/text"),
    "a stream's item": ({ baseUrl }) => askOverHttp(baseUrl, "/Api/items"),
    async "an answer on a socket"({ url }) {
      const { socket, call } = await rawSocket(url);
      call(1, "/Api/text", `[${24 * MiB}]`);
      return socket._socket;
    },
  })) {
    it(`counts ${what} until it has left, and cuts its reader only when another needs the room`, async () => {
      const state = await start();
      await readMore(await ask(state), MiB);
      await pass(20_000);
      expect([await state.client.size("small"), pendingTimers() > 0]).to.deep.equal([5, /socket/.test(what)]);
      const waiting = watched(state.client.size(filler(0.5)));
      await settled(state.bytesRead);
      expect(waiting.isSettled).to.equal(false);
      expect((await hurry(waiting.done)).value).to.equal(0.5 * MiB);
    });
  }

  async function askOverHttp(baseUrl, path) {
    const { socket } = await rawConnection(baseUrl);
    socket.write(wholeRequest(path, `[${24 * MiB}]`));
    return socket;
  }

  it("starts no more calls of a method with large answers while those are unread", async () => {
    const state = await start();
    const readers = [await askOverHttp(state.baseUrl, "/Api/text")];
    await readMore(readers[0], 1);
    for (let count = 0; count < 3; count++) readers.push((await askOverHttp(state.baseUrl, "/Api/text")).pause());
    await settled(state.bytesRead);
    expect(state.texts).to.equal(1);
    readers[0].destroy();
    await until(() => state.texts > 1);
    expect(await settled(() => state.texts)).to.equal(2);
  });

  it("gets its room back from any mix of bodies that are refused, cut, cancelled or too late", async () => {
    const state = await start({ timeout: 3000, limits: { bodyBytes: 2 * MiB } });
    const transport = socketTo(state.url, { heartbeat: 0 });
    const one = fc.record({
      options: fc.constantFrom({}, { batch: true }, { transport }),
      method: fc.constantFrom("hold", "size", "size"),
      size: fc.constantFrom(0, 0.01, 0.2, 0.7, 1.5, 2.5),
      leaves: fc.option(fc.constantFrom(0, 500)),
    });
    const property = fc.asyncProperty(fc.array(one, { minLength: 2, maxLength: 6 }), async (calls) => {
      const outcomes = calls.map(({ options, method, size, leaves }) => {
        const controller = new AbortController();
        if (leaves !== null) setTimeout(() => controller.abort(), leaves);
        const client = createClient(Api, { baseUrl: state.baseUrl, timeout: 0, ...options });
        return attempt(withOptions(client, { signal: controller.signal })[method](filler(size)));
      });
      (await hurry(Promise.all(outcomes))).forEach(({ ok, value, error }, index) => {
        if (ok) expect(value).to.equal(filler(calls[index].size).length);
        else expect(error.code, error.message).to.be.oneOf(["unavailable", "too_large", "aborted"]);
      });
      await settled(state.bytesRead, 10);
      await pass(45_000);
      // Only a body that is alone may be larger than the total, and the clock stands.
      expect(await state.client.size(filler(1.5))).to.equal(1.5 * MiB);
    });
    await fc.assert(property, { seed: SEED, numRuns: Number(process.env.RUNS ?? 15), endOnFailure: true });
  }).timeout(60_000);
});

describe("a frame that is past the limit of a body", () => {
  it("holds no room while middleware waits, and is refused as HTTP would refuse it", async () => {
    const state = setUp({ limits: { bodyBytes: 2 * MiB } });
    const [lookUp, seen] = [gate(), []];
    state.api.use(Api, ["hold"], async (call, next) => {
      seen.push(call);
      await lookUp;
      if (!call.headers.authorization) throw new ApiError("unauthenticated", "Sign in");
      return next();
    });
    const { url, baseUrl } = await serveSockets(state.api, { heartbeat: 0 });
    const { call, frames } = await rawSocket(url);
    stopClock();
    call(1, "/Api/hold", `["${filler(3)}"]`);
    call(2, "/Api/hold", `["${filler(3)}"]`, { authorization: "a" });
    await until(() => seen.length === 2);
    expect(await createClient(Api, { baseUrl }).size(filler(1.5))).to.equal(1.5 * MiB);
    lookUp.open();
    await until(() => frames.length === 3);
    expect(frames.slice(1).map(({ status }) => status)).to.deep.equal([401, 413]);
  });
});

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
