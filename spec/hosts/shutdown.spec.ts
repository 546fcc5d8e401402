import { fork } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import { PassThrough, Readable, Writable } from "node:stream";
import { expect } from "chai";
import { t } from "class-remoting";
import { toLambdaStreamHandler } from "class-remoting/aws-lambda";
import { attempt, createClient } from "class-remoting/client";
import { toFastify } from "class-remoting/fastify";
import { toFetchHandler } from "class-remoting/fetch";
import { toKoa } from "class-remoting/koa";
import { toNodeHandler } from "class-remoting/node";
import { redisStore } from "class-remoting/redis";
import { createApi, createTopic, inProcess, provider } from "class-remoting/server";
import { serveWebSocket } from "class-remoting/socket-server";
import { createTestClient } from "class-remoting/testing";
import { attachWebSocket } from "class-remoting/ws";
import Fastify from "fastify";
import Koa from "koa";
import { after, hurry, pass, pendingTimers, stopClock, turns } from "../support/clock.js";
import { collect, contract, gate, never, printedErrors, rejection, until, watched } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { JSON_HEADERS, listen, request } from "../support/http.js";
import { startRedis, withRedis } from "../support/redis.js";
import { MiB, rawConnection, readMore, requestHead, settled, wholeRequest } from "../support/slow-peers.js";
import { rawSocket, serveSockets, socketTo } from "../support/sockets.js";
import { LAMBDA_SOURCES } from "./lambda-events.js";
import { inLambda } from "./lambda-runtime.js";

const Api = contract({
  text: { args: [t.int], returns: t.string },
  held: { returns: t.string },
  save: { args: [t.string], returns: t.int },
  items: { args: [t.int], returns: t.stream(t.string) },
});

/** More than the sockets' buffers hold. */
const LARGE = 24 * MiB;
const textOf = (length) => `${"a".repeat(length)}END`;

function setUp() {
  const state = { events: [], started: 0, release: gate() };
  const api = createApi({ batch: true, logger: ({ status }) => state.events.push(status) }).fromValue(Api, {
    text: async (length) => textOf(length),
    held: () => (state.started++, state.release.then((text) => text ?? "released")),
    save: async (text) => text.length,
    async *items(length) {
      yield textOf(length);
    },
  });
  return Object.assign(state, { api });
}

const SERVERS = {
  "node:http": (api) => http.createServer(toNodeHandler(api)),
  Koa: (api) => http.createServer(new Koa().use(toKoa(api)).callback()),
  Fastify: async (api) => (await Fastify().register(toFastify(api)).ready()).server,
};

const batchOf = (...calls) =>
  wholeRequest("/_remoting/batch", JSON.stringify(calls.map(([method, body]) => ({ path: `/Api/${method}`, body }))));

const LARGE_ANSWERS = {
  "a call": wholeRequest("/Api/text", `[${LARGE}]`),
  "a batch": batchOf(["text", `[${LARGE}]`]),
  "a stream's last item": wholeRequest("/Api/items", `[${LARGE}]`),
};

for (const [name, create] of Object.entries(SERVERS)) {
  describe(`a shutdown on ${name}`, () => {
    async function start() {
      const state = setUp();
      const server = Object.assign(await create(state.api), { keepAliveTimeout: 600_000 });
      const url = await listen(server);
      const peer = await rawConnection(url);
      stopClock();
      /** The steps of docs/production.md, and then an exit. */
      const shutDown = () => (server.close(), watched(state.api.close().then(() => server.closeAllConnections())));
      return Object.assign(state, { server, url, peer, shutDown });
    }

    // Each host sends a batch as it sends a stream.
    for (const [what, sent] of Object.entries(LARGE_ANSWERS).filter(([what]) => what !== "a batch" || name === "Koa")) {
      it(`waits for a slow reader of ${what}, for as long as it goes on`, async () => {
        const { peer, shutDown } = await start();
        peer.socket.write(sent);
        await readMore(peer.socket, MiB);
        const closing = shutDown();
        for (let step = 0; step < 3; step++) {
          await pass(4000);
          expect(closing.isSettled).to.equal(false);
          await readMore(peer.socket, 4 * MiB);
        }
        peer.socket.resume();
        await Promise.all([closing.done, peer.closed]);
        expect([peer.text.length > LARGE, peer.text.slice(-300).includes('END"')]).to.deep.equal([true, true]);
      });
    }

    it("cuts a reader that has stopped after a few seconds, and leaves no timer", async () => {
      const { peer, shutDown } = await start();
      peer.socket.write(LARGE_ANSWERS["a call"]);
      await readMore(peer.socket, 1);
      const closing = shutDown();
      await hurry(closing.done);
      await pass(200);
      expect(pendingTimers()).to.equal(0);
    });

    it("ends a response only when its body has left, since server.close() would cut the rest", async () => {
      const { peer, server } = await start();
      const unsent = gate();
      server.on("request", ({ socket }, response) =>
        response.on("prefinish", () => unsent.open(socket.writableLength)),
      );
      peer.socket.write(wholeRequest("/Api/text", "[100000]"));
      // As if the reader's buffer were full.
      server.prependListener("request", ({ socket }) => {
        const write = socket._writev.bind(socket);
        socket._writev = (...args) => void turns().then(() => write(...args));
      });
      expect(await unsent).to.be.below(10);
    });

    it("reads a body that it refuses before it ends the connection, which would reset the sender", async () => {
      const { api, peer, server } = await start();
      await api.close();
      peer.socket.write(`${requestHead("/Api/save", 9)}["he`);
      await once(server, "request");
      await turns();
      expect(peer.text).to.equal("");
      peer.socket.write('llo"]');
      await peer.closed;
      expect(peer.text).to.include("shutting down");
    });

    it("has a response pass for ended while it leaves, as the host's middleware expects", async () => {
      const { peer, server } = await start();
      peer.socket.write(LARGE_ANSWERS["a call"]);
      const [[, response]] = await Promise.all([once(server, "request"), readMore(peer.socket, 1)]);
      expect(response.end().writableEnded).to.equal(true);
      await readMore(peer.socket, LARGE - peer.text.length);
      peer.socket.resume();
      await until(() => peer.text.endsWith('END"'));
    });

    it("gives middleware that has replaced end the whole body, and still waits for a slow reader", async () => {
      const { peer, server, shutDown } = await start();
      server.prependListener("request", (_, response) => {
        const end = response.end.bind(response);
        response.end = (body, ...rest) => (seen.push(body.length), end(body, ...rest));
      });
      const seen = [];
      peer.socket.write(LARGE_ANSWERS["a call"]);
      const [[, response]] = await Promise.all([once(server, "request"), readMore(peer.socket, MiB)]);
      const closed = shutDown().done;
      expect([response.writableEnded, response.socket.destroyed]).to.deep.equal([true, false]);
      for (let step = 0; step < 3; step++) await pass(4000).then(() => readMore(peer.socket, 4 * MiB));
      peer.socket.resume();
      await Promise.all([closed, peer.closed]);
      expect([seen, peer.text.endsWith('END"')]).to.deep.equal([[LARGE + 5], true]);
    });

    it("lets a batch go on behind such middleware when idle connections are closed", async () => {
      const { peer, server, release } = await start();
      server.prependListener("request", (_, response) => (response.end = response.end.bind(response)));
      peer.socket.write(batchOf(["held", ""], ["text", "[1]"]));
      const [[, response]] = await Promise.all([once(server, "request"), until(() => peer.text.includes("aEND"))]);
      server.closeIdleConnections();
      expect(response.writableEnded).to.equal(false);
      release.open();
      await until(() => peer.text.includes("released"));
    });

    it("still has a connection closed as idle once such an answer has left", async () => {
      const { peer, server } = await start();
      server.prependListener("request", (_, response) => (response.end = response.end.bind(response)));
      peer.socket.write(wholeRequest("/Api/text", "[100000]"));
      const [{ socket }, response] = await once(server, "request");
      // One of these is Node's own, for this response.
      const listeners = socket.listenerCount("close");
      await once(response, "close");
      await turns();
      expect(socket.listenerCount("close")).to.be.below(listeners);
      server.closeIdleConnections();
      await peer.closed;
    });

    it("ends the connection of a batch whose answer had begun", async () => {
      const state = await start();
      state.peer.socket.write(batchOf(["held", ""], ["text", "[1]"]));
      await until(() => state.peer.text.includes("aEND"));
      const closed = [once(state.server.close(), "close"), state.api.close()];
      await pass(60_000);
      state.release.open();
      await Promise.all([...closed, state.peer.closed]);
      expect(state.peer.text).to.include("released").and.include("event: end");
    });

    it("answers each request that a client has pipelined, and is not held by those of one that left", async () => {
      const state = await start();
      const leaver = await rawConnection(state.url);
      for (const { socket } of [state.peer, leaver]) socket.write(wholeRequest("/Api/held", "[]").repeat(3));
      await until(() => state.started === 6);
      leaver.socket.destroy();
      const closing = state.shutDown();
      await turns();
      state.release.open();
      await Promise.all([closing.done, state.peer.closed]);
      expect(state.peer.text.match(/released/g)).to.have.length(3);
    });

    for (const path of ["/Api/save", "/_remoting/batch"]) {
      it(`refuses a body to ${path} that has stalled`, async () => {
        const { peer, server, shutDown } = await start();
        peer.socket.write(`${requestHead(path, 9)}["he`);
        await once(server, "request");
        await turns();
        await hurry(shutDown().done);
        await peer.closed;
        expect(peer.text).to.include("503").and.include("was not run");
      });
    }
  });
}

describe("a shutdown", () => {
  for (const [seconds, status] of [
    [12, "200"],
    [24, "503"],
  ]) {
    it(`answers ${status} to a body that takes ${seconds} more seconds`, async () => {
      const { api } = setUp();
      const server = http.createServer(toNodeHandler(api));
      const peer = await rawConnection(await listen(server));
      const piece = "a".repeat(20_000);
      stopClock();
      peer.socket.write(`${requestHead("/Api/save", seconds * piece.length + 4)}["`);
      await once(server, "request");
      const closed = api.close();
      for (let second = 0; second < seconds; second++) await Promise.all([peer.socket.write(piece), pass(1000)]);
      peer.socket.write('"]');
      await hurry(Promise.all([closed, peer.closed]));
      expect(peer.text.slice(9, 12)).to.equal(status);
    });
  }

  for (const [seconds, isAnswered] of [
    [25, true],
    [35, false],
  ]) {
    it(`${isAnswered ? "waits for" : "cuts"} an answer that Koa's middleware holds for ${seconds} seconds`, async () => {
      const { api, events } = setUp();
      const app = new Koa().use((_, next) => next().then(() => after(seconds * 1000))).use(toKoa(api));
      const peer = await rawConnection(await listen(app.callback()));
      stopClock();
      peer.socket.write(wholeRequest("/Api/text", "[1]"));
      await until(() => events.length);
      await hurry(Promise.all([api.close(), peer.closed]));
      expect(peer.text.includes("aEND")).to.equal(isAnswered);
    });
  }

  it("on a fetch host leaves that the rest of the turn to write an answer", async () => {
    const state = setUp();
    const steps = [];
    const init = { method: "POST", headers: JSON_HEADERS };
    void toFetchHandler(state.api)(new Request("http://localhost/Api/held", init))
      .then((response) => response.text())
      .then((text) => process.nextTick(() => steps.push(text)));
    await until(() => state.started);
    state.release.open();
    await state.api.close();
    expect(steps).to.deep.equal(['"released"']);
  });

  it("leaves no timer of a stream whose host has stopped asking", async () => {
    const { api } = setUp();
    stopClock();
    const init = { method: "POST", headers: JSON_HEADERS, body: "[1]" };
    const reader = (await toFetchHandler(api)(new Request("http://localhost/Api/items", init))).body.getReader();
    await reader.read().then(() => reader.read());
    await reader.cancel();
    await api.close();
    expect(pendingTimers()).to.equal(0);
  });

  it("is not kept open by the calls that it refuses", async () => {
    const state = setUp();
    const url = await listen(toNodeHandler(state.api));
    const running = request(`${url}/Api/held`);
    await until(() => state.started);
    stopClock();
    const closed = state.api.close();
    (await rawConnection(url)).socket.write(`${requestHead("/_remoting/batch", 9)}[`);
    await turns();
    state.release.open();
    await closed;
    expect((await running).json).to.equal("released");
  });

  it("is not held by a stream that a fetch host has dropped", async () => {
    const [{ api }, aborter] = [setUp(), new AbortController()];
    const init = { method: "POST", headers: JSON_HEADERS, body: "[1]", signal: aborter.signal };
    const sent = new Request("http://localhost/Api/items", init);
    await toFetchHandler(api)(sent);
    stopClock();
    aborter.abort();
    await api.close();
    expect([sent.signal.aborted, pendingTimers()]).to.deep.equal([true, 0]);
  });

  it("is not held by a stream whose first item middleware is waiting for", async () => {
    const [Items, signals] = [contract({ items: { returns: t.stream(t.int) } }), []];
    const api = createApi().fromValue(Items, { items: () => ({ [Symbol.asyncIterator]: () => ({ next: never }) }) });
    api.use(async (call, next) => (signals.push(call.signal), (await next())[Symbol.asyncIterator]().next()));
    stopClock();
    const failure = rejection(collect(createTestClient(api, Items, { timeout: 0 }).items()));
    await until(() => signals.length);
    await hurry(api.close());
    expect([(await failure).code, signals[0].aborted]).to.deep.equal(["unavailable", true]);
  });

  it("is not needed to end a stream that a fetch host never begins to read", async () => {
    const { api, events } = setUp();
    const init = { method: "POST", headers: JSON_HEADERS, body: "[1]" };
    const open = () => toFetchHandler(api)(new Request("http://localhost/Api/items", init));
    stopClock();
    await open();
    await (await open()).body.getReader().read();
    await pass(29_000);
    expect(events).to.deep.equal([]);
    await pass(60_000);
    expect(events).to.deep.equal([499]);
  });

  it("is not held for ever by a stream's disposer, if there is a deadline", async () => {
    const [stuck, started] = [provider(() => 0, { dispose: never }), gate()];
    const Items = contract({ items: { returns: t.stream(t.int) } });
    const api = createApi({ timeout: 500 }).fromContext(Items, (call) => ({
      async *items() {
        await call.get(stuck).then(started.open);
        yield await never();
      },
    }));
    stopClock();
    const failure = rejection(collect(createTestClient(api, Items, { timeout: 0 }).items()));
    await started;
    await hurry(api.close());
    expect((await failure).code).to.equal("unavailable");
  });

  it("waits for a provider that was still being made when its call ended", async () => {
    const steps = [];
    const slow = provider(() => (steps.push("asked"), after(4000)), { dispose: () => steps.push("disposed") });
    const Slow = contract({ run: {} });
    const api = createApi({ timeout: 500 }).fromContext(Slow, (call) => ({ run: () => call.get(slow) }));
    stopClock();
    void attempt(createTestClient(api, Slow).run());
    await until(() => steps.length);
    await hurry(api.close().then(() => steps.push("closed")));
    expect(steps).to.deep.equal(["asked", "disposed", "closed"]);
  });

  it("does not wait for one that has been stuck for long", async () => {
    const [stuck, Slow] = [provider(never), contract({ run: {} })];
    const api = createApi({ timeout: 500 }).fromContext(Slow, (call) => ({ run: () => call.get(stuck) }));
    stopClock();
    await hurry(attempt(createTestClient(api, Slow).run()));
    await pass(10_000);
    await api.close();
  });

  for (const batch of [false, true]) {
    it(`takes a running call's own calls${batch ? ", in a batch," : ""} but no longer than it runs`, async () => {
      const [started, release] = [gate(), gate()];
      const Nested = contract({ outer: { returns: t.array(t.int) }, inner: { returns: t.int }, held: {} });
      const api = createApi({ batch: true }).fromValue(Nested, {
        outer: () => (started.open(), turns().then(() => Promise.all([local.inner(), local.inner()]))),
        inner: async () => 1,
        held: () => release,
      });
      const local = createClient(Nested, { transport: inProcess(api), batch });
      const held = local.held();
      await turns();
      const outer = createTestClient(api, Nested).outer();
      await started;
      const closed = api.close();
      expect((await rejection(createTestClient(api, Nested).inner())).code).to.equal("unavailable");
      expect(await outer).to.deep.equal([1, 1]);
      expect((await rejection(local.inner())).code).to.equal("unavailable");
      release.open();
      await Promise.all([held, closed]);
    });
  }

  it("leaves a connection alone that has gone on to another call", async () => {
    const state = setUp();
    const [first, second] = [state.release, gate()];
    const handle = toNodeHandler(state.api);
    const responses = [];
    const peer = await rawConnection(await listen((...args) => (responses.push(args[1]), handle(...args))));
    peer.socket.write(wholeRequest("/Api/held", "[]"));
    await until(() => state.started === 1);
    // As a timeout middleware would.
    responses[0].end("too slow");
    state.release = second;
    await until(() => peer.text.includes("too slow"));
    peer.socket.write(wholeRequest("/Api/held", "[]"));
    await until(() => state.started === 2);
    const closed = state.api.close();
    await printedErrors(async () => (first.open(), turns()));
    second.open();
    await Promise.all([closed, peer.closed]);
    expect(peer.text).to.include("released");
  });

  it("by fastify.close() alone cuts the reader of a batch that stops, and not one that waits", async () => {
    const state = setUp();
    const app = Fastify().register(toFastify(state.api));
    const peer = await rawConnection(await app.listen({ port: 0, host: "127.0.0.1" }));
    peer.socket.write(batchOf(["held", ""], ["text", "[1]"]));
    await until(() => peer.text.includes("aEND"));
    stopClock();
    const closing = watched(app.close());
    await until(() => !app.server.listening);
    await pass(20_000);
    expect(closing.isSettled).to.equal(false);
    peer.socket.pause();
    state.release.open("a".repeat(LARGE));
    await hurry(closing.done);
  });

  it("on a fetch host waits until a stream has been taken, or has stood still", async () => {
    for (const reads of [true, false]) {
      const { api } = setUp();
      const init = { method: "POST", headers: JSON_HEADERS, body: "[1]" };
      const response = await toFetchHandler(api)(new Request("http://localhost/Api/items", init));
      stopClock();
      const closing = watched(api.close());
      await pass(4000);
      expect(closing.isSettled).to.equal(false);
      if (reads) expect(await response.text()).to.include("shutting down");
      else await pass(2500);
      await closing.done;
    }
  });

  it("on Lambda waits for a slow reader, and cuts one that has stopped", async () => {
    const { api, events } = setUp();
    const handler = inLambda(() => toLambdaStreamHandler(api));
    const incoming = {
      method: "POST",
      url: "/Api/text",
      headers: JSON_HEADERS,
      rawHeaders: Object.entries(JSON_HEADERS).flat(),
    };
    const event = LAMBDA_SOURCES["function URL"].toEvent(incoming, Buffer.from(`[${MiB}]`));
    const slow = new Writable({ write: (_, __, done) => void after(3000).then(done) });
    const stopped = new Writable({ write() {} });
    stopClock();
    const handled = [slow, stopped].map((stream) => handler(event, stream, {}));
    await until(() => events.length === 2);
    const closed = api.close();
    await pass(7000);
    expect([slow.destroyed, stopped.destroyed]).to.deep.equal([false, true]);
    await hurry(Promise.all([closed, ...handled]));
    expect(slow.writableFinished).to.equal(true);
  });

  it("by fastify.close() alone lets a large answer leave, and then ends its connection", async () => {
    const app = Fastify().register(toFastify(setUp().api));
    const peer = await rawConnection(await app.listen({ port: 0, host: "127.0.0.1" }));
    peer.socket.write(LARGE_ANSWERS["a call"]);
    await readMore(peer.socket, 1);
    const closed = app.close();
    await until(() => !app.server.listening);
    peer.socket.resume();
    await Promise.all([closed, peer.closed]);
    expect(peer.text.endsWith('END"')).to.equal(true);
  });
});

describe("a shutdown on a socket", () => {
  it("by fastify.close() alone also ends a stream that opens, and a socket that connects, while it closes", async () => {
    const [{ api }, admitted, hook] = [setUp(), gate(), gate()];
    let isWaiting = false;
    const app = Fastify().register(toFastify(api.use((_, next) => ((isWaiting = true), admitted.then(next)))));
    await app.after();
    app.addHook("preClose", async () => void (await hook));
    attachWebSocket(app.server, api, { path: "/socket" });
    const url = `${await app.listen({ port: 0, host: "127.0.0.1" })}/socket`;
    const early = await rawSocket(url);
    early.call(1, "/Api/items", `[${MiB}]`);
    await until(() => isWaiting);
    const closing = app.close();
    await turns();
    const late = await rawSocket(url, { greets: false });
    admitted.open();
    hook.open();
    await Promise.all([closing, early.closed, late.closed]);
    expect(early.frames.at(-1).payload).to.include("shutting down");
  });

  it("by fastify.close() alone answers the running calls, ends the streams, and leaves the API open", async () => {
    const { api, release } = setUp();
    const app = Fastify().register(toFastify(api));
    attachWebSocket(app.server, api, { path: "/socket" });
    const url = `${await app.listen({ port: 0, host: "127.0.0.1" })}/socket`;
    const [idle, { call, frames, closed }] = [await rawSocket(url), await rawSocket(url)];
    call(1, "/Api/held", "[]");
    call(2, "/Api/items", `[${MiB}]`);
    await until(() => frames.some(({ type }) => type === "chunk"));
    const closing = app.close();
    expect((await idle.closed)[0]).to.equal(4001);
    await until(() => frames.some(({ type }) => type === "end"));
    call(3, "/Api/text", "[1]");
    await until(() => frames.some(({ id }) => id === 3));
    release.open("released");
    await Promise.all([closing, closed]);
    const answers = frames.filter(({ type }) => type === "answer").map(({ id, status }) => [id, status]);
    expect(answers).to.deep.equal([
      [3, 503],
      [1, 200],
    ]);
    expect(
      frames
        .filter(({ id }) => id === 2)
        .map(({ payload }) => payload)
        .join(),
    ).to.include("shutting down");
    expect(await createTestClient(api, Api).text(1)).to.include("END");
  });

  async function start() {
    const state = setUp();
    const { url, cut } = await serveSockets(state.api, { heartbeat: 0 });
    const raw = await rawSocket(url);
    raw.call(1, "/Api/text", `[${LARGE}]`);
    await readMore(raw.socket._socket, MiB);
    stopClock();
    return { ...raw, closing: watched(state.api.close().then(cut)) };
  }

  it("waits for a slow reader, and closes after its answer", async () => {
    const { socket, frames, closed, closing } = await start();
    for (let step = 0; step < 3; step++) {
      await pass(4000);
      expect(closing.isSettled).to.equal(false);
      await readMore(socket._socket, 4 * MiB);
    }
    socket._socket.resume();
    await closing.done;
    expect([(await closed)[0], frames.at(-1).payload.length]).to.deep.equal([4001, LARGE + 5]);
  });

  it("is not held by a stream that has ended while its reader gave no credit", async () => {
    const [items, events] = [new Readable({ objectMode: true, read() {} }), []];
    const api = createApi({ logger: (event) => events.push(event) });
    api.fromValue(contract({ items: { returns: t.stream(t.string) } }), { items: () => items });
    api.use((_, next) => next().then((source) => source.pipe(new PassThrough({ objectMode: true }))));
    const { call, frames, closed } = await rawSocket((await serveSockets(api, { heartbeat: 0 })).url);
    call(1, "/Api/items");
    items.push(textOf(100_000));
    await until(() => frames.at(-1)?.payload.includes("END"));
    items.destroy(new Error("broken"));
    await until(() => events.length);
    await Promise.all([api.close(), closed]);
    expect([frames.at(-1).type, frames.at(-1).payload.includes("event: error")]).to.deep.equal(["end", true]);
  });

  for (const [size, seconds] of [
    [1, 5],
    [500_000, 10],
  ]) {
    it(`waits ${seconds} seconds for the word of a reader who was sent ${size} bytes`, async () => {
      const { api } = setUp();
      const { socket, call, frames } = await rawSocket((await serveSockets(api, { heartbeat: 0 })).url);
      call(1, "/Api/text", `[${size}]`);
      await until(() => frames.length === 2);
      socket.pause();
      stopClock();
      const closing = watched(api.close());
      await pass(seconds * 1000);
      expect(closing.isSettled).to.equal(false);
      await pass(1500);
      await closing.done;
    });
  }

  for (const arrives of [true, false]) {
    it(`waits for a frame that ${arrives ? "is arriving, and refuses its call" : "has stalled, but not for long"}`, async () => {
      const state = setUp();
      const { url, sockets } = await serveSockets(state.api, { heartbeat: 0 });
      const { socket, call, frames, closed } = await rawSocket(url);
      if (!arrives) call(1, "/Api/held");
      await until(() => frames.length && (arrives || state.started));
      socket.send(`${JSON.stringify({ type: "call", id: 2, path: "/Api/save", headers: {} })}\n["a`, { fin: false });
      await settled(() => [...sockets][0].bytesRead, 10);
      stopClock();
      const closing = state.api.close();
      await pass(arrives ? 3000 : 30_000);
      if (arrives) socket.send('"]');
      else state.release.open();
      await closing;
      expect([(await closed)[0], frames.at(-1).status]).to.deep.equal([4001, arrives ? 503 : 200]);
    });
  }

  it("closes a socket that the host has accepted only when nothing is unsent, or when its reader has stopped", async () => {
    for (const reads of [true, false]) {
      const { api } = setUp();
      const socket = { bufferedAmount: 9, send() {}, close: (code) => ((socket.code = code), served.close()) };
      const request = new Request("http://localhost/socket");
      const served = serveWebSocket(api, socket, { request, heartbeat: 0 });
      stopClock();
      const closed = api.close();
      await pass(500);
      expect(socket.code).to.equal(undefined);
      if (reads) socket.bufferedAmount = 0;
      await pass(20);
      await (reads ? closed : hurry(closed));
      expect(socket.code).to.equal(4001);
    }
  });

  it("cuts a reader that has stopped", async () => {
    const { socket, closed, closing } = await start();
    await settled(() => socket._socket.bytesRead);
    await hurry(closing.done);
    socket._socket.resume();
    expect((await closed)[0]).to.equal(1006);
  });
});

describe("a process that exits as soon as its API has closed", () => {
  it("has answered single calls, batches, streams and calls on a socket", async () => {
    const child = fork(new URL("../support/exiting-server.js", import.meta.url), { execArgv: [] });
    atExit(() => child.kill("SIGKILL"));
    const [port] = await once(child, "message");
    const Slow = contract({ text: { args: [t.int], returns: t.string }, wait: { returns: t.stream(t.int) } }, "Slow");
    const baseUrl = `http://127.0.0.1:${port}`;
    const clients = [{}, { batch: true }, { transport: socketTo(`${baseUrl}/socket`) }].map((options) =>
      createClient(Slow, { baseUrl, ...options }),
    );
    const calls = clients.flatMap((client) => [client.text(1), client.text(8 * MiB)]);
    const streams = clients.map((client) => rejection(collect(client.wait())));
    let started = 0;
    child.on("message", () => ++started === 9 && child.kill("SIGTERM"));
    expect((await Promise.all(calls)).map(({ length }) => length)).to.deep.equal(clients.flatMap(() => [1, 8 * MiB]));
    expect((await Promise.all(streams)).map(({ code }) => code)).to.deep.equal(Array(3).fill("unavailable"));
  });
});

withRedis("a shutdown on Redis", () => {
  it("waits for an outcome and for items that are not stored yet, whoever published them", async () => {
    const redis = await startRedis();
    const [client, admin] = [await redis.connect(), await redis.connect()];
    const store = redisStore(client);
    const topic = createTopic("paid", t.int, { store });
    const Bank = contract({ pay: { once: true } });
    await topic.cursor("all");
    const api = createApi({ once: { store, caller: () => "" } }).fromContext(Bank, (call) => ({
      async pay() {
        redis.signal("SIGSTOP");
        await topic.publish("all", 1, call);
      },
    }));
    stopClock();
    const paid = attempt(createTestClient(api, Bank, { timeout: 0 }).pay());
    await until(() => pendingTimers() > 2);
    await pass(1000);
    expect((await paid).ok).to.equal(true);
    const other = createTopic("other", t.int, { store: redisStore(admin) });
    const unawaited = watched(other.publish("all", 2));
    const closing = watched(api.close().then(() => unawaited.isSettled));
    await pass(5000);
    expect(closing.isSettled).to.equal(false);
    redis.signal("SIGCONT");
    expect((await closing.done).value).to.equal(true);
    const [key] = await admin.keys("*once*");
    expect([
      await admin.hExists(key, "outcome"),
      await admin.xLen('class-remoting:topic:["paid","all"]'),
    ]).to.deep.equal([1, 2]);
  });

  it("waits until a log that lacks an item has been dropped", async () => {
    const redis = await startRedis();
    const [admin, cutOff] = [await redis.connect(), await redis.connect()];
    const topic = createTopic("paid", t.int, { store: redisStore(cutOff) });
    await topic.cursor("all");
    await admin.configSet("maxclients", "1");
    await admin.sendCommand(["CLIENT", "KILL", "ID", String(await cutOff.clientId())]);
    await until(() => !cutOff.isReady);
    await rejection(topic.publish("all", 1));
    await admin.configSet("maxclients", "100");
    await createApi().close();
    expect(await admin.keys("*")).to.deep.equal([]);
  });
});
