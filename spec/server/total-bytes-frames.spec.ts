import { once } from "node:events";
import { expect } from "chai";
import { ApiError } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { hurry, pass, stopClock, turns } from "../support/clock.js";
import { gate, until, watched } from "../support/contracts.js";
import { Api, filler, setUp } from "../support/holding.js";
import { MiB, settled } from "../support/slow-peers.js";
import { portTo, rawSocket, serveSockets, socketTo } from "../support/sockets.js";

describe("a frame that waits for room", () => {
  async function start(options?) {
    const statuses = [];
    const state = setUp({ logger: ({ status }) => statuses.push(status) });
    const served = await serveSockets(state.api, { heartbeat: 0, ...options });
    const bytesRead = () => [...served.sockets].reduce((sum, socket) => sum + socket.bytesRead, 0);
    stopClock();
    void attempt(createClient(Api, { baseUrl: served.baseUrl, timeout: 0 }).hold(filler(0.9)));
    await until(() => state.gates.length);
    return Object.assign(state, served, { statuses, bytesRead });
  }

  it("does not lose its socket for a silence that is the server's own", async () => {
    const { url, gates, bytesRead } = await start({ heartbeat: 1000 });
    const sized = createClient(Api, { transport: socketTo(url, { heartbeat: 0 }), timeout: 0 }).size(filler(2));
    await until(() => bytesRead() > MiB);
    await settled(bytesRead);
    await pass(8000);
    gates[0].open();
    expect(await sized).to.equal(2 * MiB);
  });

  it("in vain is read to its end, but only one at a time", async () => {
    const { url, bytesRead } = await start();
    for (let count = 0; count < 3; count++) (await rawSocket(url)).socket.send(filler(4), { fin: false });
    await settled(bytesRead);
    await pass(10_500);
    await until(() => bytesRead() > 4.9 * MiB);
    expect(await settled(bytesRead)).to.be.below(6 * MiB);
  });

  it("holds a shutdown for no longer where there are many", async () => {
    const { api, url, gates, bytesRead } = await start();
    for (let count = 0; count < 6; count++) (await rawSocket(url)).socket.send(filler(1), { fin: false });
    await settled(bytesRead);
    await pass(10_500);
    gates[0].open();
    const closed = api.close();
    await pass(28_000);
    await closed;
  });

  it("gives up its place when its caller leaves", async () => {
    const { api, statuses } = await start();
    const [client, controller] = [createClient(Api, { transport: portTo(api), timeout: 0 }), new AbortController()];
    const left = attempt(withOptions(client, { signal: controller.signal }).size(filler(0.5)));
    await turns();
    await client.size("");
    controller.abort();
    await Promise.all([left, until(() => statuses.length === 2)]);
    expect(statuses).to.deep.equal([200, 499]);
  });

  it("is refused at once where the host cannot stop reading, and as much as the total waits already", async () => {
    const { api, gates } = await start();
    const client = createClient(Api, { transport: portTo(api), timeout: 0 });
    const calls = [1, 2, 3].map(() => watched(client.size(filler(0.75))));
    expect((await calls[2].done).error.code).to.equal("unavailable");
    gates[0].open();
    for (const { done } of calls.slice(0, 2)) expect((await done).value).to.equal(0.75 * MiB);
  });
});

describe("a WebSocket's own pings", () => {
  it("hold no room", async () => {
    const { url, baseUrl } = await serveSockets(setUp({ limits: { totalBytes: 64 * 1024 } }).api, { heartbeat: 0 });
    const { socket } = await rawSocket(url);
    stopClock();
    for (let count = 0; count < 100; count++) await Promise.all([socket.ping("a".repeat(125)), once(socket, "pong")]);
    expect(await hurry(createClient(Api, { baseUrl, timeout: 0 }).size(filler(1)))).to.equal(MiB);
    expect(socket.readyState).to.equal(socket.OPEN);
  });
});

describe("a frame that is past the limit of a body", () => {
  it("holds no room while middleware waits, and is refused as HTTP would refuse it", async () => {
    const state = setUp({ limits: { bodyBytes: 2 * MiB, uploadBytes: 2 * MiB } });
    const [lookUp, seen] = [gate(), []];
    state.api.use(Api, ["hold", "upload"], async (call, next) => {
      seen.push(call);
      await lookUp;
      if (!call.headers.authorization) throw new ApiError("unauthenticated", "Sign in");
      return next();
    });
    const { url, baseUrl } = await serveSockets(state.api, { heartbeat: 0, limits: { frameBytes: 4 * MiB } });
    const { socket, call, frames } = await rawSocket(url);
    stopClock();
    call(1, "/Api/hold", `["${filler(3)}"]`);
    call(2, "/Api/hold", `["${filler(3)}"]`, { authorization: "a" });
    const parts = [{ type: "application/octet-stream", size: 3 * MiB }];
    const head = { type: "call", id: 3, path: "/Api/upload", headers: { authorization: "a" }, parts };
    socket.send(Buffer.from(`${JSON.stringify(head)}\n${filler(3)}`));
    await until(() => seen.length === 3);
    expect(await createClient(Api, { baseUrl }).size(filler(1.5))).to.equal(1.5 * MiB);
    lookUp.open();
    await until(() => frames.length === 4);
    expect(frames.slice(1).map(({ status }) => status)).to.deep.equal([401, 413, 413]);
  });
});
