import { gzipSync } from "node:zlib";
import { getRequestListener } from "@hono/node-server";
import { expect } from "chai";
import { t } from "class-remoting";
import { toLambdaHandler } from "class-remoting/aws-lambda";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { toFetchHandler } from "class-remoting/fetch";
import { toNodeHandler } from "class-remoting/node";
import { createApi, inProcess } from "class-remoting/server";
import express from "express";
import fc from "fast-check";
import { SEED } from "../support/arbitraries.js";
import { hurry, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { contract, rejection, until, watched } from "../support/contracts.js";
import { Api, filler, setUp } from "../support/holding.js";
import { JSON_HEADERS, listen, post, request } from "../support/http.js";
import { MiB, rawConnection, readMore, requestHead, settled, wholeRequest } from "../support/slow-peers.js";
import { portTo, rawSocket, serveSockets, socketTo } from "../support/sockets.js";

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
    const calls = Array.from({ length: 6 }, () => post(state.api, `["${filler(0.6)}"]`, JSON_HEADERS, "hold"));
    for (let index = 0; index < 4; index++) {
      await until(() => state.gates.length > index);
      await pass(9000);
      state.gates[index].open();
    }
    expect((await Promise.all(calls)).map(({ status }) => status)).to.deep.equal([200, 200, 200, 200, 503, 503]);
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

  /** Has calls of `slowText` wait behind an unread answer of it, and then drops that. */
  async function lineUp(state, count) {
    const { socket } = await rawConnection(state.baseUrl);
    socket.write(wholeRequest("/Api/slowText", `[${24 * MiB}]`));
    await until(() => state.gates.length);
    state.gates.pop().open();
    await readMore(socket, 1);
    let arrived = 0;
    state.server.on("request", (incoming) => incoming.once("end", () => arrived++));
    const calls = Array.from({ length: count }, () => attempt(state.client.slowText(1)));
    await until(() => arrived === count);
    await turns();
    socket.destroy();
    await until(() => state.gates.length);
    return calls;
  }

  it("refuses such a call if the one before it takes too long, and holds back no newcomer once all is read", async () => {
    const state = await start();
    const calls = await lineUp(state, 2);
    const newcomer = state.client.slowText(2);
    await until(() => state.gates.length === 2);
    expect((await hurry(Promise.race(calls))).error.message).to.include("limits.totalBytes");
    for (const { open } of state.gates) open();
    expect(await newcomer).to.equal("aa");
  });

  it("lets the line go faster as the method's answers turn out small", async () => {
    const state = await start();
    const calls = await lineUp(state, 12);
    for (let index = 0; index < 8; index++)
      await until(() => state.gates.length > index).then(() => state.gates[index].open());
    await until(() => state.gates.length === 12);
    for (const { open } of state.gates) open();
    expect((await Promise.all(calls)).map(({ value }) => value)).to.deep.equal(Array(12).fill("a"));
  });

  it("lets no small body that had to wait keep the right to more than the total", async () => {
    const state = setUp();
    const send = (method, length) => post(state.api, `["${"a".repeat(length)}"]`, JSON_HEADERS, method);
    stopClock();
    for (const length of [...Array(131).fill(996), MiB - 131_004]) {
      const count = state.gates.length;
      void send("hold", length);
      await until(() => state.gates.length > count);
    }
    void send("hold", 996);
    await until(pendingTimers);
    for (const { open } of state.gates.splice(0)) open();
    await until(() => state.gates.length);
    expect((await hurry(send("size", 2 * MiB))).status).to.equal(200);
  });

  it("keeps no room for an answer until the call's body is whole", async () => {
    const state = await start();
    const unread = await askOverHttp(state.baseUrl, "/Api/text");
    await readMore(unread, 1);
    (await rawConnection(state.baseUrl)).socket.write(`${requestHead("/Api/text", 9)}[`);
    const padded = request(`${state.baseUrl}/Api/text`, { body: `[1${" ".repeat(20_000)}]` });
    await settled(state.bytesRead);
    unread.destroy();
    expect([(await padded).json, await state.client.size(filler(2))]).to.deep.equal(["a", 2 * MiB]);
  });

  it("keeps none for a call that has ended while its method goes on", async () => {
    const state = await start({ timeout: 3000 });
    const [call] = await lineUp(state, 1);
    expect((await hurry(call)).error.code).to.equal("unavailable");
    expect(await state.client.size(filler(2))).to.equal(2 * MiB);
  });

  it("has the room of a batch again that it refused", async () => {
    const state = await start();
    expect((await request(`${state.baseUrl}/_remoting/batch`, { body: `"${filler(0.9)}"` })).status).to.equal(400);
    expect(await state.client.size(filler(2))).to.equal(2 * MiB);
  });

  it("has the room of a socket's unsent answer again when that is cut", async () => {
    const state = await start();
    const { socket, call } = await rawSocket(state.url);
    call(1, "/Api/text", `[${24 * MiB}]`);
    await readMore(socket._socket, MiB);
    socket.terminate();
    expect(await state.client.size(filler(2))).to.equal(2 * MiB);
  });

  const batchOf = (...calls) => JSON.stringify(calls.map(([method, body]) => ({ path: `/Api/${method}`, body })));

  it("counts the answers of a batch that its host has not taken", async () => {
    const state = await start();
    const body = batchOf(["text", `[${MiB}]`], ["hold", '[""]']);
    const init = { method: "POST", headers: JSON_HEADERS, body };
    const response = await toFetchHandler(state.api)(new Request("http://localhost/_remoting/batch", init));
    const waiting = watched(state.client.size(filler(0.5)));
    await settled(state.bytesRead);
    expect(waiting.isSettled).to.equal(false);
    state.gates[0].open();
    await Promise.all([response.text(), waiting.done]);
  });

  it("gives up the reader of a batch who has stopped, when its later answers are in the way", async () => {
    const state = await start();
    const body = batchOf(["text", "[1]"], ["slowText", `[${2 * MiB}]`]);
    const init = { method: "POST", headers: JSON_HEADERS, body };
    const response = await toFetchHandler(state.api)(new Request("http://localhost/_remoting/batch", init));
    await response.body.getReader().read();
    state.gates[0].open();
    await turns();
    expect(await hurry(state.client.size(filler(0.5)))).to.equal(0.5 * MiB);
  });

  it("lets no call of a batch wait for the answers of the others, where the host sends them together", async () => {
    const Texts = contract({ text: { args: [t.int], returns: t.string } });
    let calls = 0;
    const api = createApi({ batch: true, limits: { totalBytes: MiB } })
      .use((_, next) => turns(++calls).then(next))
      .fromValue(Texts, { text: async (length) => "a".repeat(length) });
    const body = batchOf(...Array(3).fill(["text", `[${MiB}]`]));
    const event = { httpMethod: "POST", path: "/_remoting/batch", headers: JSON_HEADERS, requestContext: {}, body };
    stopClock();
    expect((await hurry(toLambdaHandler(api)(event))).body.match(/"status":200/g)).to.have.length(3);
  });

  for (const batch of [false, true]) {
    it(`counts a call made in process${batch ? ", in a batch," : ""} and never has it wait for its own caller`, async () => {
      const state = await start();
      const local = createClient(Api, { transport: inProcess(state.api), batch, timeout: 0 });
      const unread = await askOverHttp(state.baseUrl, "/Api/text");
      await readMore(unread, 1);
      expect(await Promise.all([local.size(filler(2)), local.text(1)])).to.deep.equal([2 * MiB, "a"]);
      unread.destroy();
      const held = Promise.all([local.hold(filler(2)), local.size("")]);
      await until(() => state.gates.length);
      const waiting = watched(state.client.size(filler(0.5)));
      await settled(state.bytesRead);
      expect(waiting.isSettled).to.equal(false);
      state.gates[0].open();
      await Promise.all([held, waiting.done]);
    });
  }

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
