// Many calls on one connection, many transports on one port, and one transport over several connections.
import { once } from "node:events";
import http from "node:http";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { expect } from "chai";
import { t } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { messagePort } from "class-remoting/socket";
import { servePort, serveWebSocket } from "class-remoting/socket-server";
import { WebSocket, WebSocketServer } from "ws";
import { hurry, pass, stopClock, turns } from "../support/clock.js";
import { collect, contract, gate, rejection, until, watched } from "../support/contracts.js";
import { afterSpec, atExit } from "../support/hooks.js";
import { listen } from "../support/http.js";
import { MiB } from "../support/slow-peers.js";
import { portTo, rawSocket, serveSockets, socketTo } from "../support/sockets.js";

const Api = contract({
  say: { args: [t.string], returns: t.string },
  held: { args: [t.string, t.int], returns: t.string },
  texts: { args: [t.array(t.int)], returns: t.stream(t.string) },
  cookie: { returns: t.string },
  watch: { returns: t.stream(t.string), resumable: true },
  open: { returns: t.stream(t.string) },
});

function setUp(options = {}) {
  const state = { started: 0, release: gate(), signals: [] };
  const api = createApi(options).fromContext(Api, (call) => {
    async function* watch() {
      state.signals.push(call.signal);
      yield call.headers.cookie ?? "";
      await once(call.signal, "abort");
    }
    return {
      say: async (text) => text,
      held: (text, times) => (state.started++, state.release.then(() => text.repeat(times))),
      async *texts(lengths) {
        for (const length of lengths) yield "é".repeat(length);
      },
      cookie: async () => call.headers.cookie,
      watch,
      open: watch,
    };
  });
  return Object.assign(state, { api });
}

/** As Bun's and Deno's, which tell nobody when their queue has shrunk. */
async function servedByHand(api, options) {
  const server = http.createServer();
  new WebSocketServer({ server }).on("connection", (socket) =>
    serveWebSocket(api, socket, { request: { url: "http://a", headers: [] }, ...options }),
  );
  return { url: (await listen(server)).replace("http", "ws") };
}

const upTo = (count) => [...Array(count).keys()];

for (const [name, open] of Object.entries({
  "a socket": async (api, options) => socketTo((await serveSockets(api, options)).url),
  "a port": portTo,
})) {
  describe(`the streams on ${name}`, () => {
    it("have places of their own, and one that waits in vain is told of the limit", async () => {
      const client = createClient(Api, { transport: await open(setUp().api, { limits: { calls: 2 } }) });
      const streams = [client.open(), client.open()];
      const impatient = withOptions(client, { timeout: 1000 });
      stopClock();
      const opened = Promise.all(streams.map((items) => items.next()));
      const third = rejection(impatient.open().next());
      await opened;
      expect(await Promise.all(["a", "b", "c"].map((text) => client.say(text)))).to.deep.equal(["a", "b", "c"]);
      const [fourth, held] = [rejection(impatient.open().next()), rejection(impatient.held("a", 1))];
      await pass(1000);
      const errors = await Promise.all([third, fourth, held]);
      expect(errors.map(({ code, message }) => `${code} ${message.endsWith("(limits.calls)")}`)).to.deep.equal([
        "timeout true",
        "timeout true",
        "timeout false",
      ]);
      const fifth = client.open().next();
      await streams[0].return();
      expect((await fifth).done).to.equal(false);
    });
  });
}

for (const [name, serve] of Object.entries({ attachWebSocket: serveSockets, serveWebSocket: servedByHand })) {
  describe(`large answers through ${name}`, () => {
    it("arrive whole in a burst that is far past queuedBytes", async () => {
      const state = setUp();
      const { url } = await serve(state.api, { limits: { queuedBytes: MiB } });
      const client = createClient(Api, { transport: socketTo(url) });
      const lengthOf = (index) => (index % 2 ? 10_000 : 300_000);
      const calls = upTo(60).map((index) => client.held(`${index % 10}é`, lengthOf(index)));
      await until(() => state.started === 60);
      state.release.open();
      const answers = await Promise.all(calls);
      expect(answers.every((text, index) => text === `${index % 10}é`.repeat(lengthOf(index)))).to.equal(true);
    });

    it("let a small one pass", async () => {
      const state = setUp();
      const client = createClient(Api, { transport: socketTo((await serve(state.api, {})).url) });
      const order = [];
      const large = client.held("a", 30 * MiB).then(() => order.push("large"));
      await until(() => state.started);
      state.release.open();
      await turns(1);
      await Promise.all([large, client.say("a").then(() => order.push("small"))]);
      expect(order).to.deep.equal(["small", "large"]);
    });

    it("keep their order as the items of a stream", async () => {
      const client = createClient(Api, { transport: socketTo((await serve(setUp().api, {})).url) });
      const lengths = [1, 500_000, 2, 32_768, 70_000, 3, 900_000];
      expect(await collect(client.texts(lengths))).to.deep.equal(lengths.map((length) => "é".repeat(length)));
    });

    it("keep their place before a stream's end, which needs no credit", async () => {
      const state = setUp();
      const raw = await rawSocket((await serve(state.api, {})).url, { greets: false });
      raw.send({ type: "hello", version: 1, takes: ["piece"] });
      raw.call(1, "/Api/texts", `[[${8 * MiB}]]`);
      await until(() => raw.frames.some(({ type }) => type === "piece"));
      await state.api.close();
      expect([(await raw.closed)[0], ...raw.frames.slice(-2).map(({ type }) => type)]).to.deep.equal([
        4001,
        "chunk",
        "end",
      ]);
    });

    it("come in one frame each to a client that has not asked for pieces, and leave before a shutdown closes", async () => {
      const state = setUp();
      const { call, frames, closed } = await rawSocket((await serve(state.api, { limits: { queuedBytes: MiB } })).url);
      for (const id of upTo(10)) call(id + 1, "/Api/held", `["a",${2 * MiB}]`);
      await until(() => state.started === 10);
      state.release.open();
      await state.api.close();
      expect([(await closed)[0], frames.slice(1).map(({ payload }) => payload.length)]).to.deep.equal([
        4001,
        Array(10).fill(2 * MiB + 2),
      ]);
    });
  });
}

describe("a socket", () => {
  /** A host's socket whose queue the spec sets, with a call that is answered in pieces. */
  function byHand(limits) {
    const state = setUp();
    state.release.open();
    const socket = { bufferedAmount: 0, types: [], close: (code) => socket.types.push(code) };
    socket.send = (frame) => {
      socket.types.push(/"type":"(\w+)"/.exec(Buffer.from(frame).toString("latin1", 0, 20))[1]);
      socket.bufferedAmount += frame.length;
    };
    stopClock();
    const served = serveWebSocket(state.api, socket, {
      request: { url: "http://a", headers: [] },
      limits,
      heartbeat: 0,
    });
    afterSpec(served.close);
    const send = (head, payload = "") => served.receive(`${JSON.stringify(head)}\n${payload}`);
    const call = (id, length) => send({ type: "call", id, path: "/Api/held", headers: {} }, `["a",${length}]`);
    send({ type: "hello", version: 1, takes: ["piece"] });
    return { socket, send, call };
  }

  it("goes on with a large answer while small ones keep its host's queue full", async () => {
    const { socket, call } = byHand();
    call(1, 8 * MiB);
    await turns();
    const pieces = () => socket.types.filter((type) => type === "piece").length;
    const before = pieces();
    for (let id = 2; id < 12; id++) call(id, 60_000);
    await turns();
    socket.bufferedAmount -= 200_000;
    await pass(100);
    expect(pieces()).to.be.above(before);
  });

  it("does not count earlier pongs against a queue that passes its limit", async () => {
    const { socket, send } = byHand({ queuedBytes: 4 * MiB });
    for (let count = 0; count < 70_000; count++) send({ type: "ping" });
    socket.bufferedAmount = 5 * MiB;
    send({ type: "ping" });
    expect(socket.types.at(-1)).to.equal("pong");
    expect(socket.types).to.have.length(70_002);
  });

  it("takes a call past queuedBytes beside an open stream, and no second one", async () => {
    const state = setUp();
    const { url } = await serveSockets(state.api, { limits: { queuedBytes: 1000 } });
    const client = createClient(Api, { transport: socketTo(url) });
    await client.open().next();
    const held = client.held("a".repeat(2000), 1);
    expect((await rejection(client.say("a"))).message).to.include("limits.queuedBytes");
    state.release.open();
    expect(await held).to.have.length(2000);
  });

  it("is kept from seeming silent while its client reads", async () => {
    const state = setUp();
    state.release.open();
    const sent = [];
    class Watched extends WebSocket {
      send(frame) {
        sent.push(frame);
        super.send(frame);
      }
    }
    const transport = socketTo((await serveSockets(state.api)).url, { WebSocket: Watched });
    await createClient(Api, { transport }).held("a", 4.5 * 65_536);
    expect(sent.filter((frame) => frame.includes("pong"))).to.have.length(4);
  });
});

describe("a socket whose reader has stopped", () => {
  async function stopped(limits) {
    const [state, events] = [setUp({ logger: (event) => events.push(event) }), []];
    state.release.open();
    const { url } = await serveSockets(state.api, { limits, heartbeat: 0 });
    stopClock();
    const raw = await rawSocket(url);
    afterSpec(() => raw.socket.terminate());
    raw.socket.pause();
    raw.call(1, "/Api/held", `["a",${24 * MiB}]`);
    await until(() => events.length);
    return { ...raw, state, events };
  }

  it("keeps the places of the answers that wait, so no more pile up", async () => {
    const { call, state, events } = await stopped({ calls: 3, queuedBytes: MiB });
    for (let id = 2; id <= 8; id++) {
      call(id, "/Api/held", '["a",10]');
      await until(() => events.length === id);
    }
    expect(state.started).to.equal(4);
  });

  it("is sent no more of an answer that it cancels", async () => {
    const { call, send, socket, frames, events } = await stopped({ queuedBytes: MiB });
    call(2, "/Api/held", `["a",${MiB}]`);
    await until(() => events.length === 2);
    send({ type: "cancel", id: 2 });
    await turns();
    socket.resume();
    await until(() => frames.length === 3);
    expect(frames[2]).to.include({ type: "answer", id: 2, status: 499, payload: "" });
  });

  it("is closed at once if it goes on asking for frames that cannot wait", async () => {
    const { call, events } = await stopped({ calls: 1, queuedBytes: MiB });
    for (let id = 2; id < 7000; id++) call(id, "/Api/say", '["a"]');
    await until(() => events.some(({ error }) => error?.message.includes("were not read (limits.queuedBytes)")));
  });
});

describe("reconnect()", () => {
  async function start() {
    const state = setUp();
    const server = await serveSockets(state.api);
    const jar = { cookie: "guest" };
    class OfPage extends WebSocket {
      constructor(url) {
        super(url, { headers: jar });
      }
    }
    const transport = socketTo(server.url, { WebSocket: OfPage });
    return Object.assign(state, server, { jar, transport, client: createClient(Api, { transport }) });
  }

  it("gives later calls and resumable streams the new cookies, and lets running calls finish", async () => {
    const { client, transport, jar, release, sockets, signals } = await start();
    const [held, watch, plain] = [client.held("a", 1), client.watch(), client.open()];
    await Promise.all([watch.next(), plain.next()]);
    jar.cookie = "ann";
    transport.reconnect();
    expect([await client.cookie(), (await watch.next()).value]).to.deep.equal(["ann", "ann"]);
    expect([(await rejection(plain.next())).code, signals[0].aborted, sockets.size]).to.deep.equal([
      "network",
      true,
      2,
    ]);
    release.open();
    expect(await held).to.equal("a");
    await until(() => sockets.size === 1);
  });

  it("replaces a socket that is still connecting, and one that is idle", async () => {
    const { client, transport, jar, sockets } = await start();
    transport.reconnect();
    const early = client.cookie();
    await turns(1);
    for (const name of ["ann", "bob"]) {
      jar.cookie = name;
      transport.reconnect();
      expect(await client.cookie()).to.equal(name);
    }
    expect(await early).to.equal("guest");
    await until(() => sockets.size === 1);
  });

  it("does not wait out the delay after a cut, and leaves close() able to end every call", async () => {
    const state = await start();
    const { client, transport } = state;
    const cut = rejection(client.held("a", 1));
    await until(() => state.started);
    stopClock();
    state.cut();
    await cut;
    const held = rejection(client.held("b", 1));
    await turns();
    transport.reconnect();
    await until(() => state.started === 2);
    transport.reconnect();
    transport.close();
    expect((await held).code).to.equal("aborted");
  });

  it("on a port cuts the streams, and nothing else", async () => {
    const state = setUp();
    const transport = portTo(state.api);
    const client = createClient(Api, { transport });
    const [held, plain] = [client.held("a", 1), client.open()];
    await plain.next();
    transport.reconnect();
    expect([(await rejection(plain.next())).code, await client.say("b")]).to.deep.equal(["network", "b"]);
    state.release.open();
    expect(await held).to.equal("a");
  });

  it("is not needed after the clock was set back", async () => {
    const state = await start();
    const cut = rejection(state.client.held("a", 1));
    await until(() => state.started);
    state.cut();
    await cut;
    const { now } = Date;
    afterSpec(() => (Date.now = now));
    Date.now = () => now() - 3_600_000;
    expect(await withOptions(state.client, { timeout: 10_000 }).say("a")).to.equal("a");
  });
});

describe("one port", () => {
  function channel(api) {
    const { port1, port2 } = new MessageChannel();
    atExit(() => port1.close());
    return { port1, port2, served: api && servePort(api, port1) };
  }

  it("carries several transports, of two copies of the package too, and each closes its own calls alone", async () => {
    const state = setUp();
    const { port2 } = channel(state.api);
    const copy = createRequire(import.meta.url)("../../dist/cjs/client/socket/index.js");
    const transports = [messagePort(port2), copy.messagePort(port2), messagePort(port2)];
    const clients = transports.map((transport) => createClient(Api, { transport }));
    const calls = [];
    for (const [index, client] of clients.entries()) {
      calls.push(attempt(client.held(`${index}`, 1)));
      await until(() => state.started > index);
    }
    transports[0].close();
    transports[0].close();
    transports[2].close();
    state.release.open();
    expect((await Promise.all(calls)).map(({ value, error }) => value ?? error.code)).to.deep.equal([
      "aborted",
      "1",
      "aborted",
    ]);
  });

  it("never gives a call the late answer to an earlier transport's", async () => {
    const { port1, port2 } = channel();
    const heads = [];
    port1.on("message", (frame) => heads.push(JSON.parse(frame.split("\n")[0])));
    const reply = (head, payload = "") => port1.postMessage(`${JSON.stringify(head)}\n${payload}`);
    const calls = () => heads.filter(({ type }) => type === "call");
    const said = [];
    for (const count of [1, 2]) {
      const transport = messagePort(port2);
      said.push(attempt(createClient(Api, { transport }).say("")));
      await until(() => heads.at(-1)?.type === "hello");
      reply({ type: "welcome", version: 1, calls: 9, frameBytes: 999 });
      await until(() => calls().length === count);
      if (count === 1) transport.close();
    }
    for (const [index, { id }] of calls().entries())
      reply({ type: "answer", id, status: 200, headers: { "content-type": "application/json" } }, `"${index}"`);
    expect((await said[1]).value).to.equal("1");
  });

  it("has one server, until that or its API has closed", async () => {
    const [first, second] = [setUp(), setUp()];
    const { port1, port2, served } = channel(first.api);
    expect(() => servePort(second.api, port1)).to.throw("served already");
    served.close();
    servePort(first.api, port1);
    const client = createClient(Api, { transport: messagePort(port2) });
    const held = client.held("a", 1);
    await until(() => first.started);
    stopClock();
    const closed = first.api.close();
    servePort(setUp().api, port1).close();
    servePort(second.api, port1);
    await turns();
    const during = client.held("b", 1);
    await pass(1000);
    for (const { release } of [first, second]) release.open();
    expect([await held, await hurry(client.held("c", 1)), await during]).to.deep.equal(["a", "c", "b"]);
    await closed;
    expect([first.started, second.started]).to.deep.equal([1, 2]);
  });

  it("refuses new calls at once while its API closes with no successor", async () => {
    const state = setUp();
    const client = createClient(Api, { transport: messagePort(channel(state.api).port2) });
    const held = client.held("a", 1);
    await until(() => state.started);
    void state.api.close();
    await turns();
    expect((await rejection(client.say("b"))).code).to.equal("unavailable");
    state.release.open();
    await held;
  });

  it("reaches the new server after both its ends were reloaded", async () => {
    const { port1, port2, served } = channel(setUp().api);
    const transport = messagePort(port2);
    await createClient(Api, { transport }).say("a");
    transport.close();
    served.close();
    servePort(setUp().api, port1);
    expect(await createClient(Api, { transport: messagePort(port2) }).say("b")).to.equal("b");
  });

  it("does not take an earlier connection's welcome for its own", async () => {
    const { port1, port2, served } = channel(setUp().api);
    const early = messagePort(port2);
    const abandoned = attempt(createClient(Api, { transport: early }).say("a"));
    for (let step = 0; step < 50; step++) await undefined;
    early.close();
    await abandoned.then(() => turns());
    served.close();
    servePort(setUp().api, port1);
    expect(await createClient(Api, { transport: messagePort(port2) }).say("b")).to.equal("b");
  });

  it("carries calls one way at a time", () => {
    const { port1, port2, served } = channel(setUp().api);
    const transport = messagePort(port2);
    expect(() => messagePort(port1)).to.throw("second MessageChannel");
    expect(() => servePort(setUp().api, port2)).to.throw("second MessageChannel");
    for (const end of [served, transport]) end.close();
    messagePort(port1);
    servePort(setUp().api, port2);
  });

  it("holds no process open until it is called, and follows its servers beside a listener of the application's", async () => {
    const unused = channel().port2;
    messagePort(unused);
    expect(unused.hasRef()).to.equal(false);
    const { api } = setUp();
    const { port1, port2 } = channel(api);
    const client = createClient(Api, { transport: messagePort(port2, { heartbeat: 0 }), timeout: 0 });
    port2.on("message", () => undefined);
    await api.close().then(() => turns());
    stopClock();
    expect((await hurry(rejection(client.say("a")))).message).to.include("no longer served");
    port1.postMessage('{"type":"ready"}\n');
    await turns();
    const busy = watched(client.say("a"));
    await pass(5000);
    expect(busy.isSettled).to.equal(false);
  });

  it("holds no process open once the application's listener has gone", async () => {
    const { port1, port2 } = channel();
    const heard = once(port2, "message");
    messagePort(port2);
    port1.postMessage("hello");
    await heard;
    await until(() => !port2.hasRef());
  });

  it("cuts only its own streams when one of its transports reconnects", async () => {
    const state = setUp();
    const { port2 } = channel(state.api);
    const transports = [messagePort(port2), messagePort(port2)];
    const clients = transports.map((transport) => createClient(Api, { transport }));
    for (const client of clients) await client.open().next();
    transports[0].reconnect();
    await clients[1].say("a");
    expect(state.signals.map(({ aborted }) => aborted)).to.deep.equal([true, false]);
  });

  it("fails a call after a second if its server closed before the first", async () => {
    const { port2, served } = channel(setUp().api);
    served.close();
    stopClock();
    const calling = createClient(Api, { transport: messagePort(port2, { heartbeat: 0 }), timeout: 0 }).say("a");
    expect((await hurry(rejection(calling))).message).to.include("no longer served");
  });

  it("has the heartbeat of its most patient transport", async () => {
    const { port2 } = channel();
    stopClock();
    const calls = [];
    const patient = [10, 0].map((heartbeat) => {
      const transport = messagePort(port2, { heartbeat });
      calls.push(watched(createClient(Api, { transport, timeout: 0 }).say("a")));
      return transport;
    })[1];
    await pass(1000);
    expect(calls[0].isSettled).to.equal(false);
    patient.close();
    await pass(100);
    expect((await calls[0].done).error.message).to.include("no heartbeat came");
  });
});

describe("a worker that is dead", () => {
  const say = (transport) => rejection(createClient(Api, { transport, timeout: 0 }).say("a"));

  it("fails a call at once, whether it died before its transport was made or after", async () => {
    const workers = [1, 2].map(() => new Worker("throw new Error()", { eval: true, execArgv: [] }));
    const early = messagePort(workers[0]);
    await Promise.all(
      workers.map((worker) => new Promise((resolve) => worker.on("error", () => {}).on("exit", resolve))),
    );
    stopClock();
    for (const transport of [early, messagePort(workers[1])]) expect((await say(transport)).code).to.equal("network");
  });

  it("or has only closed its server before the first call, fails that after a second", async () => {
    const source = `require("node:worker_threads").parentPort.on("message", () => {}).postMessage('{"type":"bye"}\\n');
      console.log("posted");`;
    const worker = new Worker(source, { eval: true, execArgv: [], stdout: true });
    atExit(() => worker.terminate());
    const transport = messagePort(worker, { heartbeat: 0 });
    await once(worker.stdout, "data").then(() => turns());
    expect(worker.listenerCount("message")).to.equal(0);
    stopClock();
    expect((await hurry(say(transport))).message).to.include("no longer served");
  });

  it("ends a resumable stream too, as does a port that had closed before", async () => {
    const { port1, port2 } = new MessageChannel();
    servePort(setUp().api, port1);
    const items = createClient(Api, { transport: messagePort(port2) }).watch();
    await items.next();
    const early = new MessageChannel();
    for (const port of [port1, early.port1]) port.close();
    await once(early.port2, "close");
    const never = createClient(Api, { transport: messagePort(early.port2), timeout: 0 }).watch();
    for (const stream of [items, never]) expect((await rejection(stream.next())).code).to.equal("network");
  });

  it("does so through a port that it was given, too", async () => {
    const { port1, port2 } = new MessageChannel();
    const transport = messagePort(port2);
    await once(new Worker("", { eval: true, execArgv: [], workerData: port1, transferList: [port1] }), "exit");
    await turns();
    stopClock();
    expect((await say(transport)).code).to.equal("network");
  });
});
