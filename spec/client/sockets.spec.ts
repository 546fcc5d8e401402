import http from "node:http";
import { Worker } from "node:worker_threads";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { messagePort } from "class-remoting/socket";
import { servePort } from "class-remoting/socket-server";
import { attachWebSocket } from "class-remoting/ws";
import fc from "fast-check";
import { WebSocketServer } from "ws";
import { mutation, SEED } from "../support/arbitraries.js";
import { hurry, pass, stopClock, turns } from "../support/clock.js";
import { contract, rejection, sleep, until } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { listen } from "../support/http.js";
import { settled } from "../support/slow-peers.js";
import { portTo, rawSocket, serveSockets, socketTo } from "../support/sockets.js";

const Api = contract({
  echo: { args: [t.json], returns: t.json, idempotent: true },
  bytes: { args: [t.bytes], returns: t.bytes },
  big: { returns: t.string },
  header: { args: [t.string], returns: t.option(t.string) },
  wait: { args: [t.string], returns: t.string },
  count: { returns: t.stream(t.int) },
});

function apiWith(options = {}) {
  const state = { produced: 0, gates: {}, aborted: [], events: [] };
  const api = createApi({ logger: (event) => state.events.push(event), ...options }).fromContext(Api, (call) => ({
    echo: async (value) => value,
    bytes: async (bytes) => bytes.reverse(),
    big: async () => "a".repeat(1e6),
    header: async (name) => call.headers[name],
    wait(name) {
      call.signal.addEventListener("abort", () => state.aborted.push(name));
      return new Promise((resolve) => (state.gates[name] = () => resolve(name)));
    },
    async *count() {
      for (;;) yield state.produced++;
    },
  }));
  return Object.assign(state, { api });
}

const LINES = {
  "a socket": async (api, options) => socketTo((await serveSockets(api, options)).url, options),
  "a port": portTo,
};

for (const [name, open] of Object.entries(LINES)) {
  describe(`calls on ${name}`, () => {
    async function start(options = {}) {
      const state = apiWith();
      const transport = await open(state.api, options);
      return Object.assign(state, { transport, client: createClient(Api, { transport }) });
    }

    it("run at once, and each is logged as its own", async () => {
      const { client, gates, events } = await start();
      const slow = client.wait("slow");
      expect(await client.echo(1)).to.equal(1);
      gates.slow();
      expect([await slow, events.map(({ method }) => method)]).to.deep.equal(["slow", ["echo", "wait"]]);
    });

    it("wait for a place past the limit, which a cancelled call holds until it has ended", async () => {
      const { client, gates, aborted, events } = await start({ limits: { calls: 2 } });
      const controller = new AbortController();
      const calls = [
        attempt(withOptions(client, { signal: controller.signal }).wait("a")),
        client.wait("b"),
        client.wait("c"),
      ];
      await until(() => gates.b);
      controller.abort();
      await until(() => aborted.length);
      expect(gates).to.have.all.keys("a", "b");
      gates.a();
      await until(() => gates.c);
      [gates.b, gates.c].forEach((open) => open());
      expect((await Promise.all(calls)).slice(1)).to.deep.equal(["b", "c"]);
      expect(events[0].status).to.equal(499);
    });

    it("hold back the producer of a paused reader and no other, and lose nothing", async () => {
      const state = await start();
      const items = state.client.count();
      await items.next();
      expect(await settled(() => state.produced)).to.be.below(10_000);
      expect(await state.client.echo(1)).to.equal(1);
      let next = 1;
      for await (const item of items) if (item !== next++ || next === 30_000) break;
      expect(next).to.equal(30_000);
    });

    it("fail alone when too large for a frame", async () => {
      const { client, gates } = await start({ limits: { frameBytes: 1000 } });
      const running = client.wait("a");
      expect((await rejection(client.echo("é".repeat(500)))).message).to.include("limits.frameBytes");
      await until(() => gates.a);
      gates.a();
      expect(await running).to.equal("a");
    });

    it("cannot set what a browser or a proxy vouches for", async () => {
      const { client } = await start();
      for (const header of [
        "cookie",
        "Origin",
        "host",
        "forwarded",
        "x-forwarded-for",
        "x-real-ip",
        "sec-fetch-site",
      ]) {
        const error = await rejection(withOptions(client, { headers: { [header]: "a" } }).echo(1));
        expect(error.message).to.include(`cannot set the header ${header.toLowerCase()}`);
      }
      expect(await withOptions(client, { headers: { authorization: "Bearer a" } }).header("authorization")).to.equal(
        "Bearer a",
      );
      expect(await client.header("authorization")).to.equal(undefined);
    });

    it("end cleanly on api.close(): streams as unavailable, even with no credit, and running calls with their results", async () => {
      const state = await start();
      const [items, running] = [state.client.count(), state.client.wait("a")];
      await items.next();
      await settled(() => state.produced);
      const closed = state.api.close();
      expect((await rejection(state.client.echo(1))).code).to.equal("unavailable");
      state.gates.a();
      await closed;
      const drain = async () => {
        while (!(await items.next()).done);
      };
      expect([await running, (await rejection(drain())).code]).to.deep.equal(["a", "unavailable"]);
    });

    it("fail when their transport is closed, which aborts them on the server", async () => {
      const { client, transport, gates, aborted } = await start();
      const running = rejection(client.wait("a"));
      await until(() => gates.a);
      transport.close();
      expect([(await running).code, (await rejection(client.echo(1))).code]).to.deep.equal(["aborted", "aborted"]);
      await until(() => aborted.length);
    });

    it("outlast many heartbeats", async () => {
      const { client, gates } = await start({ heartbeat: 40 });
      const running = client.wait("a");
      await sleep(400);
      gates.a();
      expect(await running).to.equal("a");
    });
  });
}

describe("a WebSocket", () => {
  it("connects on first use, fails pending calls at a cut, and connects again", async () => {
    const { api, gates, aborted } = apiWith();
    const { url, sockets, cut } = await serveSockets(api);
    const client = createClient(Api, { transport: socketTo(url) });
    await sleep(20);
    expect(sockets.size).to.equal(0);
    const running = rejection(client.wait("a"));
    await until(() => gates.a);
    cut();
    expect([(await running).code, await client.echo(1), aborted]).to.deep.equal(["network", 1, ["a"]]);
  });

  it("carries bytes as bytes", async () => {
    const { url, sockets } = await serveSockets(apiWith().api);
    const bytes = new Uint8Array(1e6).fill(1, 0, 1);
    expect((await createClient(Api, { transport: socketTo(url) }).bytes(bytes)).at(-1)).to.equal(1);
    const [{ bytesRead, bytesWritten }] = sockets;
    expect(Math.max(bytesRead, bytesWritten)).to.be.below(1.01e6);
  });

  it("is refused at the upgrade for a foreign origin or another path, and after the API has closed", async () => {
    const { api } = apiWith();
    const { url, baseUrl, server } = await serveSockets(api, { origins: ["https://app.example.com"] });
    const refusal = async (...args) => (await rejection(rawSocket(...args))).message;
    for (const origin of [baseUrl, "https://app.example.com"]) (await rawSocket(url, { origin })).socket.close();
    for (const origin of ["https://example.com", "null", `${baseUrl}.example.com`])
      expect(await refusal(url, { origin })).to.include("403");
    expect(await refusal(`${url}s`)).to.include("404");
    await api.close();
    expect(await refusal(url)).to.include("503");
    attachWebSocket(server, apiWith().api, { path: "/socket" });
    expect(await createClient(Api, { transport: socketTo(url) }).echo(1)).to.equal(1);
  });

  it("keeps what a proxy put on the upgrade", async () => {
    const { url } = await serveSockets(apiWith().api);
    const { call, frames } = await rawSocket(url, { headers: { "x-user": "guest" } });
    call(1, "/Api/header", '["x-user"]', { "x-user": "admin" });
    call(2, "/Api/header", '["x-user"]');
    await until(() => frames.length === 3);
    expect([frames[1].status, frames[2].payload]).to.deep.equal([400, '"guest"']);
  });

  it("is closed by either end when the other is silent", async () => {
    const { url } = await serveSockets(apiWith().api, { heartbeat: 20 });
    expect(await (await rawSocket(url)).closed).to.deep.equal([4001, "no heartbeat came"]);
    const mute = http.createServer();
    new WebSocketServer({ server: mute });
    const transport = socketTo(await listen(mute), { heartbeat: 20 });
    expect((await rejection(createClient(Api, { transport }).echo(1))).message).to.include("no heartbeat came");
  });

  it("is closed when its answers pile up unread", async () => {
    const { url, sockets } = await serveSockets(apiWith().api, { limits: { queuedBytes: 2e6 }, heartbeat: 0 });
    stopClock();
    const { socket, call } = await rawSocket(url);
    socket.pause();
    for (let id = 1; id <= 60; id++) call(id, "/Api/big");
    await hurry(until(() => !sockets.size));
  });

  it("answers a flood with 429 past the limit of calls", async () => {
    const { api, gates } = apiWith();
    const { call, send, frames } = await rawSocket((await serveSockets(api)).url);
    for (let id = 1; id <= 2000; id++) {
      call(id, "/Api/wait", `["${id}"]`);
      send({ type: "cancel", id });
    }
    await until(() => frames.length === 1901);
    expect([Object.keys(gates).length, new Set(frames.slice(1).map(({ status }) => status))]).to.deep.equal([
      100,
      new Set([429]),
    ]);
  });

  for (const [fault, act, reason] of [
    ["an unknown version", ({ send }) => send({ type: "hello", version: 2 }), "version 1"],
    ["a repeated id", ({ call }) => [1, 1].forEach((id) => call(id, "/Api/wait", '["a"]')), "id"],
    [
      "a credit that was never given",
      ({ call, send }) => (call(1, "/Api/wait", '["a"]'), send({ type: "credit", id: 1, bytes: 1 })),
      "credit",
    ],
    ["a credit for no call", ({ send }) => send({ type: "credit", id: 9, bytes: 1 }), "id"],
    [
      "parts that do not add up",
      ({ socket }) =>
        socket.send(Buffer.from('{"type":"call","id":1,"path":"","headers":{},"parts":[{"type":"","size":2}]}\na')),
      "parts",
    ],
  ]) {
    it(`is closed with the reason on ${fault}`, async () => {
      const raw = await rawSocket((await serveSockets(apiWith().api)).url, { greets: fault !== "an unknown version" });
      act(raw);
      const [code, said] = await raw.closed;
      expect([code, said.includes(reason)], said).to.deep.equal([4002, true]);
    });
  }

  it("gets errors or is closed on damaged frames, with no answer to the wrong call and no harm to another", async () => {
    const { api, events } = apiWith();
    const { url } = await serveSockets(api, { limits: { calls: 8 } });
    const bystander = createClient(Api, { transport: socketTo(url) });
    const items = bystander.count();
    const frame = (head, payload = "") => Buffer.from(`${JSON.stringify(head)}\n${payload}`);
    const step = fc.record({
      kind: fc.constantFrom("echo", "echo", "echo", "echo", "count", "cancel", "credit", "hello", "flood"),
      jump: fc.constantFrom(1, 1, 1, 1, 1, 1, 0, 5),
      damage: fc.option(mutation, { freq: 2 }).chain((mutate) => fc.constantFrom(mutate, null)),
      binary: fc.boolean(),
    });
    const endings = new Set();
    const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 6 }), async (steps) => {
      const { socket, frames, closed, send } = await rawSocket(url);
      const expected = new Map();
      let id = 0;
      for (const { kind, jump, damage, binary } of steps) {
        for (let times = kind === "flood" ? 30 : 1; times--;) {
          const isCall = ["echo", "count", "flood"].includes(kind);
          if (isCall) id += jump;
          const path = kind === "count" ? "/Api/count" : "/Api/echo";
          const whole = isCall
            ? frame({ type: "call", id, path, headers: {} }, kind === "count" ? "" : `[${id}]`)
            : frame({ type: kind, id, bytes: 70_000, version: 1 });
          if (!damage && isCall && kind !== "count" && !expected.has(id)) expected.set(id, String(id));
          if (isCall && !expected.has(id)) expected.set(id, undefined);
          socket.send(damage ? damage(whole) : whole, { binary });
        }
      }
      send({ type: "ping" });
      const ending = await Promise.race([
        closed,
        until(() => socket.readyState > 1 || frames.some(({ type }) => type === "pong")),
      ]);
      endings.add(socket.readyState > 1 ? (ending ?? (await closed))[0] : "open");
      const answers = frames.filter(({ type }) => type === "answer");
      expect(new Set(answers.map(({ id }) => id)).size).to.equal(answers.length);
      for (const { id, status, payload } of answers) {
        expect(status).to.be.oneOf([200, 400, 404, 429, 499]);
        if (status === 200 && expected.get(id)) expect(payload).to.equal(expected.get(id));
      }
      socket.terminate();
      expect([await bystander.echo("fine"), (await items.next()).done]).to.deep.equal(["fine", false]);
    });
    await fc.assert(property, { seed: SEED, numRuns: 150, endOnFailure: true });
    expect([...endings]).to.include.members(["open", 4002]);
    expect(events.filter(({ status }) => status === 500)).to.deep.equal([]);
  }).timeout(60_000);

  it("fails its calls as bad_response if the server breaks the protocol", async () => {
    const open = '{"type":"open","id":1,"status":200,"headers":{"content-type":"text/event-stream"}}\n';
    const chunk = `{"type":"chunk","id":1}\n${":\n\n".repeat(30_000)}`;
    for (const frames of [
      ['{"type":"answer","id":2,"status":200,"headers":{}}\n1'],
      ["junk"],
      [open, open],
      [open, chunk, chunk, chunk],
    ]) {
      const server = http.createServer();
      new WebSocketServer({ server }).on("connection", (socket) => {
        socket.send('{"type":"welcome","version":1,"calls":9,"frameBytes":999}\n');
        socket.on("message", (data) => data.includes('"call"') && frames.forEach((frame) => socket.send(frame)));
      });
      const transport = socketTo(await listen(server));
      const answer = await attempt(
        transport.send({ title: "Api.count", path: "/", headers: {}, streams: true, stop: { onStop() {} } }),
      );
      await sleep(50);
      const drain = async () => {
        while (!(await answer.value.body.next()).done);
      };
      expect((answer.error ?? (await rejection(drain()))).code).to.equal("bad_response");
    }
  });
});

describe("a port", () => {
  it("reaches a worker thread that starts to listen late, and fails calls when it ends", async () => {
    const worker = new Worker(new URL("../support/port-worker.js", import.meta.url));
    atExit(() => worker.terminate());
    const client = createClient(contract({ bytes: { args: [t.bytes], returns: t.bytes }, exit: {} }), {
      transport: messagePort(worker),
    });
    expect(await client.bytes(Uint8Array.of(1, 2))).to.deep.equal(Uint8Array.of(2, 1));
    for (const call of [client.exit, client.exit]) expect((await rejection(call())).code).to.equal("network");
  });

  it("leaves other messages alone, and serves a second transport after the first has closed", async () => {
    const { port1, port2 } = new MessageChannel();
    atExit(() => port1.close());
    servePort(apiWith().api, port1);
    for (const value of [1, 2]) {
      const transport = messagePort(port2);
      const echoed = createClient(Api, { transport }).echo(value);
      for (const port of [port1, port2])
        for (const message of ["hi", { type: "call" }, '{"type":"call"}', null]) port.postMessage(message);
      expect(await echoed).to.equal(value);
      transport.close();
    }
  });

  for (const [what, close] of [
    ["its API", ({ api }) => api.close()],
    ["its server", ({ served }) => served.close()],
  ]) {
    it(`fails a call soon after ${what} has closed, and takes one again when it is served anew`, async () => {
      const { port1, port2 } = new MessageChannel();
      atExit(() => port1.close());
      const { api } = apiWith();
      const served = servePort(api, port1);
      const client = createClient(Api, { transport: messagePort(port2, { heartbeat: 0 }), timeout: 20_000 });
      await client.echo(1);
      await close({ api, served });
      await turns();
      stopClock();
      const { code, message } = await hurry(rejection(client.echo(2)));
      expect([code, message.endsWith("the port is no longer served")]).to.deep.equal(["network", true]);
      const state = apiWith();
      servePort(state.api, port1, { heartbeat: 0 });
      const slow = client.wait("a");
      await hurry(until(() => state.gates.a));
      await pass(2000);
      state.gates.a();
      expect(await slow).to.equal("a");
    });
  }

  it("waits for a busy server that had only cut it off for its silence", async () => {
    const { port1, port2 } = new MessageChannel();
    atExit(() => port1.close());
    const client = createClient(Api, { transport: messagePort(port2, { heartbeat: 0 }), timeout: 0 });
    const cut = rejection(client.echo(1));
    port1.postMessage('{"type":"close","code":4001,"reason":"no heartbeat came"}\n');
    await cut;
    stopClock();
    const echoed = client.echo(2);
    await pass(5000);
    servePort(apiWith().api, port1, { heartbeat: 0 });
    expect(await hurry(echoed)).to.equal(2);
  });

  it("gives a method's ApiError as it is", async () => {
    const Failing = contract({ fail: {} });
    const api = createApi().fromValue(Failing, { fail: () => Promise.reject(new ApiError("gone", "no more")) });
    expect(await rejection(createClient(Failing, { transport: portTo(api) }).fail())).to.include({
      code: "gone",
      status: 410,
    });
  });
});
