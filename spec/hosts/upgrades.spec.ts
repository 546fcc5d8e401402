// A WebSocket beside the rest of a Node server.
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { serveWebSocket } from "class-remoting/socket-server";
import { attachWebSocket } from "class-remoting/ws";
import { WebSocket, WebSocketServer } from "ws";
import { stopClock } from "../support/clock.js";
import { contract, gate, printedErrors, rejection, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { listen } from "../support/http.js";
import { rawConnection } from "../support/slow-peers.js";
import { rawSocket, serveSockets, socketTo } from "../support/sockets.js";

const Api = contract({
  length: { args: [t.string], returns: t.int },
  headers: { returns: t.record(t.string) },
  held: { returns: t.string },
  ticks: { returns: t.stream(t.int) },
});

function setUp(options = {}) {
  const state = { events: [], release: gate(), started: 0 };
  const api = createApi({ logger: (event) => state.events.push(event), ...options }).fromContext(Api, (call) => ({
    length: async ({ length }) => length,
    headers: async () => call.headers,
    held: () => (state.started++, state.release.then(() => "released")),
    async *ticks() {
      yield 1;
      await once(call.signal, "abort");
    },
  }));
  return Object.assign(state, { api });
}

const H2C = { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c", "http2-settings": "AAMAAABk" };

async function offering(url, body, options = {}) {
  const headers = { "content-type": "application/json", ...H2C, ...options.headers };
  const sent = (url.startsWith("https") ? https : http).request(url, { method: "POST", ...options, headers });
  sent.write(body.slice(0, 2));
  const [answer] = await once(sent.end(body.slice(2)), "response");
  return `${answer.statusCode} ${await text(answer)}`;
}

describe("a request that offers another upgrade", () => {
  it("is served with its whole body and its headers, again and again on one connection", async () => {
    const { api } = setUp();
    const { server, baseUrl, sockets } = await serveSockets(api);
    attachWebSocket(server, api, { path: "/second" });
    const warnings = [];
    const warn = ({ message }) => warnings.push(message);
    process.on("warning", warn);
    afterSpec(() => process.off("warning", warn));
    const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
    afterSpec(() => agent.destroy());
    for (const length of [3e6, ...Array(30).keys()])
      expect(await offering(`${baseUrl}/Api/length`, `["${"a".repeat(length)}"]`, { agent })).to.equal(`200 ${length}`);
    const seen = await offering(`${baseUrl}/Api/headers`, "[]", { agent, headers: { "x-a": ["1", "2"] } });
    expect([JSON.parse(seen.slice(4))["x-a"], sockets.size, warnings]).to.deep.equal(["1, 2", 1, []]);
  });

  it("is served on a connection that was open before", async () => {
    const { api } = setUp();
    const server = http.createServer(toNodeHandler(api));
    const [url, agent] = [`${await listen(server)}/Api/length`, new http.Agent({ keepAlive: true, maxSockets: 1 })];
    afterSpec(() => agent.destroy());
    await offering(url, '["a"]', { agent });
    for (const path of ["/socket", "/second"]) attachWebSocket(server, api, { path });
    for (const length of [3e6, 2])
      expect(await offering(url, `["${"a".repeat(length)}"]`, { agent })).to.equal(`200 ${length}`);
  });

  it("is served over TLS", async () => {
    const { api } = setUp();
    const psk = { ciphers: "PSK+HIGH", maxVersion: "TLSv1.2" };
    const server = https.createServer({ ...psk, pskCallback: () => Buffer.alloc(32, 1) }, toNodeHandler(api));
    attachWebSocket(server, api, { path: "/socket" });
    const pskCallback = () => ({ psk: Buffer.alloc(32, 1), identity: "spec" });
    const agent = new https.Agent({ ...psk, pskCallback, checkServerIdentity: () => undefined });
    const url = (await listen(server)).replace("http", "https");
    expect(await offering(`${url}/Api/length`, '["abc"]', { agent })).to.equal("200 3");
  });

  it("reaches the handler at the socket's own path too, as does a WebSocket at another", async () => {
    const handler = (request, response) => response.writeHead(418).end(request.url);
    const { baseUrl, url } = await serveSockets(setUp().api, {}, 0, handler);
    expect(await offering(`${baseUrl}/socket`, "[]")).to.equal("418 /socket");
    expect((await rejection(rawSocket(`${url}s`))).message).to.include("418");
  });

  it("is answered in turn behind a request that is still running on its connection", async () => {
    const state = setUp();
    const peer = await rawConnection((await serveSockets(state.api)).baseUrl);
    const head = (path, more) =>
      `POST /Api/${path} HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\n${more}\r\n`;
    const offer = "Connection: Upgrade\r\nUpgrade: h2c\r\nContent-Length: 7\r\n";
    peer.socket.write(`${head("held", "")}${head("length", offer)}["abc"]`);
    await until(() => state.started);
    state.release.open();
    await until(() => /"released"[^]*\r\n3$/.test(peer.text));
  });

  it("is left to another listener, and gets 404 where nothing would answer", async () => {
    const server = http.createServer();
    attachWebSocket(server, setUp().api, { path: "/socket" });
    const url = (await listen(server)).replace("http", "ws");
    expect((await rejection(rawSocket(`${url}/other`))).message).to.include("404");
    const others = new WebSocketServer({ noServer: true });
    server.on("upgrade", (request, socket, head) => {
      if (request.url === "/other") others.handleUpgrade(request, socket, head, (opened) => opened.close(4444));
    });
    expect((await (await rawSocket(`${url}/other`)).closed)[0]).to.equal(4444);
  });
});

describe("attachWebSocket", () => {
  it("refuses a path that is taken, also by another copy of the package", async () => {
    const { api } = setUp();
    const { server } = await serveSockets(api);
    const copy = createRequire(import.meta.url)("../../dist/cjs/hosts/ws.js");
    for (const attach of [attachWebSocket, copy.attachWebSocket])
      expect(() => attach(server, setUp().api, { path: "/socket" })).to.throw("has a WebSocket at /socket already");
    await api.close();
    attachWebSocket(server, setUp().api, { path: "/socket" });
    expect(server.listenerCount("upgrade")).to.equal(1);
  });

  it("gives a function that frees the path, ends its streams, and lets its calls finish while new ones go elsewhere", async () => {
    const [first, second] = [setUp(), setUp()];
    const { server, url, sockets } = await serveSockets(first.api, { path: "/other" });
    const detach = attachWebSocket(server, first.api, { path: "/socket" });
    const client = createClient(Api, { transport: socketTo(url) });
    const bystander = createClient(Api, { transport: socketTo(url.replace("/socket", "/other")) });
    const [ticks, held] = [client.ticks(), client.held()];
    await Promise.all([ticks.next(), bystander.ticks().next()]);
    detach();
    attachWebSocket(server, second.api, { path: "/socket" });
    detach();
    expect((await rejection(ticks.next())).code).to.equal("unavailable");
    expect([await client.length("a"), second.events.length, await bystander.length("")]).to.deep.equal([1, 1, 0]);
    first.release.open();
    expect(await held).to.equal("released");
    await until(() => sockets.size === 2);
  });

  it("says once what to do about a server of ws that answers at every path", async () => {
    for (const path of ["/graphql", undefined]) {
      const server = http.createServer();
      new WebSocketServer({ server, path });
      attachWebSocket(server, setUp().api, { path: "/socket" });
      const url = `${(await listen(server)).replace("http", "ws")}/socket`;
      const visit = () => rawSocket(url).then(({ socket }) => socket.terminate(), String);
      const printed = await printedErrors(() => visit().then(visit));
      expect(printed.map((line) => line.join().includes("noServer: true"))).to.deep.equal([true]);
    }
  });

  it("works where the application counts a connection's bytes", async () => {
    const { server, url } = await serveSockets(setUp().api);
    server.on("connection", (socket) => socket.on("data", () => undefined));
    expect(await createClient(Api, { transport: socketTo(url) }).length("abc")).to.equal(3);
  });

  it("leaves the calls that waited for a place to the next API, unless they had other cookies", async () => {
    for (const reconnects of [false, true]) {
      const [first, second] = [setUp(), setUp()];
      const { server, url } = await serveSockets(first.api, { limits: { calls: 2 } });
      const transport = socketTo(url);
      const calls = [1, 2, 3, 4].map(() =>
        createClient(Api, { transport })
          .held()
          .catch(({ code }) => code),
      );
      await until(() => first.started === 2);
      if (reconnects) transport.reconnect();
      void first.api.close();
      attachWebSocket(server, second.api, { path: "/socket" });
      for (const { release } of [first, second]) release.open();
      const released = (await Promise.all(calls)).filter((outcome) => outcome === "released");
      expect([released.length, second.started, first.events.length]).to.deep.equal(reconnects ? [2, 0, 2] : [4, 2, 2]);
    }
  });

  it("leaves a call to the next API if it is detached before the client's hello, but only once", async () => {
    const { api } = setUp();
    const server = http.createServer();
    let [detach, reloads] = [attachWebSocket(server, api, { path: "/socket" }), 0];
    server.on("upgrade", () => {
      if (reloads-- <= 0) return;
      queueMicrotask(() => {
        detach();
        detach = attachWebSocket(server, api, { path: "/socket" });
      });
    });
    const url = `${await listen(server)}/socket`;
    const outcomes = [];
    for (const count of [1, 2]) {
      reloads = count;
      outcomes.push(
        await createClient(Api, { transport: socketTo(url) })
          .length("a")
          .catch(({ code }) => code),
      );
    }
    expect(outcomes).to.deep.equal([1, "unavailable"]);
  });

  for (const isBusy of [false, true]) {
    it(`gives the next API a call that crosses the detaching of ${isBusy ? "a busy" : "an idle"} one`, async () => {
      const [first, second] = [setUp(), setUp()];
      const server = http.createServer();
      const detach = attachWebSocket(server, first.api, { path: "/socket" });
      const client = createClient(Api, { transport: socketTo(`${await listen(server)}/socket`) });
      const held = isBusy && client.held();
      await client.length("");
      detach();
      attachWebSocket(server, second.api, { path: "/socket" });
      expect([await client.length("abc"), second.events.length]).to.deep.equal([3, 1]);
      first.release.open();
      await held;
    });
  }

  it("does not send a call that it handed over with the cookies of a later reconnect()", async () => {
    const [first, second] = [setUp(), setUp()];
    const { server, url } = await serveSockets(first.api, { limits: { calls: 1 } });
    const transport = socketTo(url);
    const client = createClient(Api, { transport });
    const [held, waiting] = [client.held(), rejection(client.length("a"))];
    await until(() => first.started);
    stopClock();
    void first.api.close();
    attachWebSocket(server, second.api, { path: "/socket" });
    first.release.open();
    await held;
    transport.reconnect();
    expect([(await waiting).code, second.events]).to.deep.equal(["unavailable", []]);
  });

  it("takes Electron's origin if it is listed, and never the origin null", async () => {
    const { api } = setUp();
    const { url, server } = await serveSockets(api, { origins: ["file://"] });
    (await rawSocket(url, { origin: "file://" })).socket.close();
    expect((await rejection(rawSocket(url, { origin: "null" }))).message).to.include("403");
    for (const origin of ["null", "file:///app", "https://"])
      expect(() => attachWebSocket(server, api, { path: "/other", origins: [origin] })).to.throw("whole origins");
  });
});

describe("a refusal on a socket", () => {
  const summary = ({ service, method, status, error }) => `${service}.${method} ${status} ${error?.message}`;

  it("of an origin is logged with that and the Host, and a browser is told why", async () => {
    const { api, events } = setUp();
    const { url } = await serveSockets(api);
    const page = await rawSocket(url, { origin: "https://example.com", headers: { "user-agent": "Mozilla/5.0" } });
    page.call(1, "/Api/length", '["a"]');
    const [code, reason] = await page.closed;
    expect([code, reason.includes("origins does not list it"), page.frames]).to.deep.equal([4003, true, []]);
    expect(events.map(summary).join()).to.match(
      /^_remoting.socket 403 .*"https:\/\/example.com".*"127.0.0.1:\d+"[^4]*$/,
    );
  });

  it("of a browser's origin outlives a large frame, and does not wait for the page", async () => {
    const { url, sockets } = await serveSockets(setUp().api);
    const peer = await rawConnection(url.replace("ws", "http"));
    const key = `Sec-WebSocket-Key: ${Buffer.alloc(16).toString("base64")}\r\nSec-WebSocket-Version: 13`;
    const upgrade = `GET /socket HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n${key}\r\nOrigin: null\r\nUser-Agent: Mozilla/5.0\r\n\r\n`;
    peer.socket.write(upgrade);
    peer.socket.write(Buffer.from([0x82, 0xfe, 0xff, 0xff]));
    (await rawConnection(url.replace("ws", "http"))).socket.write(upgrade);
    await until(() => peer.text.includes("origins does not list it"));
    await until(() => !sockets.size);
  });

  it("for silence is logged as a client that has left", async () => {
    const { api, events } = setUp();
    await (
      await rawSocket((await serveSockets(api, { heartbeat: 10 })).url)
    ).closed;
    expect(events.map(summary)).to.deep.equal(["_remoting.socket 499 A socket was closed: no heartbeat came"]);
  });

  it("of an origin is printed once where there is no logger, for the first twenty origins", async () => {
    const { url } = await serveSockets(setUp({ logger: undefined }).api);
    const printed = await printedErrors(async () => {
      for (let count = 0; count < 50; count++)
        await rejection(rawSocket(url, { origin: `https://${count >> 1}.example` }));
    });
    expect(new Set(printed.map(String)).size)
      .to.equal(20)
      .and.equal(printed.length);
  });

  it("is logged for a call's headers, for a limit, for a bad frame and for a closed API", async () => {
    const state = setUp();
    const { url } = await serveSockets(state.api, { limits: { calls: 1, frameBytes: 1000 } });
    const raw = await rawSocket(url);
    raw.call(1, "/Api/length", '["a"]', { cookie: "a" });
    await until(() => raw.frames.length === 2);
    for (const id of [2, 3]) raw.call(id, "/Api/held");
    raw.send({ type: "what" });
    await raw.closed;
    const large = await rawSocket(url);
    large.call(1, "/Api/length", "a".repeat(1000));
    expect((await large.closed)[0]).to.equal(1009);
    state.release.open();
    await state.api.close();
    await rejection(rawSocket(url));
    expect(state.events.filter(({ status }) => status !== 499).map(summary)).to.deep.equal([
      "Api.length 400 A call on a socket cannot set the header cookie",
      "Api.held 429 This socket has too many calls under way (limits.calls)",
      "_remoting.socket 400 A socket was closed: a frame's type is unknown",
      "_remoting.socket 413 A socket was closed: a frame is too large (limits.frameBytes)",
      "_remoting.socket 503 The server is shutting down",
    ]);
  });
});

describe("a call's trace on a socket", () => {
  async function headersSeen(ofUpgrade, ofCall, options) {
    const { url } = await serveSockets(setUp(options).api);
    class Traced extends WebSocket {
      constructor(address) {
        super(address, { headers: ofUpgrade });
      }
    }
    const client = createClient(Api, { transport: socketTo(url, { WebSocket: Traced }) });
    return withOptions(client, { headers: ofCall }).headers();
  }

  it("takes the place of the upgrade's whole trace", async () => {
    const upgrade = { "x-b3-traceid": "1", "x-b3-parentspanid": "1", "uber-trace-id": "1", "x-user": "ann" };
    expect(await headersSeen(upgrade, { "x-b3-traceid": "2" }))
      .to.include({ "x-b3-traceid": "2", "x-user": "ann" })
      .and.not.have.any.keys("x-b3-parentspanid", "uber-trace-id");
    expect(await headersSeen(upgrade, {})).to.include(upgrade);
  });

  it("may be in any header that the server's propagator names", async () => {
    const { propagation } = await import("@opentelemetry/api");
    const { openTelemetry } = await import("class-remoting/otel");
    propagation.setGlobalPropagator({
      fields: () => ["X-Our-Trace"],
      inject: (_, carrier, setter) => setter.set(carrier, "X-Our-Trace", "3"),
      extract: (context) => context,
    });
    afterSpec(() => propagation.disable());
    const traces = [{ "x-our-trace": "1" }, { "x-our-trace": "2" }];
    expect(await headersSeen(...traces, { tracing: openTelemetry() })).to.include(traces[1]);
    const traced = createClient(Api, {
      transport: socketTo((await serveSockets(setUp().api)).url),
      tracing: openTelemetry(),
    });
    expect(await traced.headers()).to.include({ "x-our-trace": "3" });
    expect((await rejection(headersSeen(...traces))).message).to.include("cannot set the header x-our-trace");
  });
});

describe("serveWebSocket", () => {
  async function start(options = {}) {
    const state = setUp();
    const server = http.createServer();
    new WebSocketServer({ server, maxPayload: 5000 }).on("connection", (socket, { headers }) =>
      serveWebSocket(state.api, socket, { request: { url: "http://a", headers: Object.entries(headers) }, ...options }),
    );
    return Object.assign(state, { url: (await listen(server)).replace("http", "ws") });
  }

  it("announces its host's limit on a frame, so that only the call which is too large fails", async () => {
    const state = await start();
    const client = createClient(Api, { transport: socketTo(state.url) });
    const held = client.held();
    expect((await rejection(client.length("a".repeat(5000)))).code).to.equal("too_large");
    state.release.open();
    expect(await held).to.equal("released");
  });

  it("logs an origin that it refuses", async () => {
    const { url, events } = await start();
    expect((await (await rawSocket(url, { origin: "https://example.com" })).closed)[0]).to.equal(4003);
    expect(events.map(({ status }) => status)).to.deep.equal([403]);
  });
});
