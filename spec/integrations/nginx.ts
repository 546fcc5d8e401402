import { once } from "node:events";
import { expect } from "chai";
import { t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createApi } from "class-remoting/server";
import { contract, rejection, until } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { startNginx } from "../support/nginx.js";
import { MiB } from "../support/slow-peers.js";
import { rawSocket, serveSockets, socketTo } from "../support/sockets.js";

const Api = contract({
  size: { args: [t.bytes], returns: t.int },
  header: { args: [t.string], returns: t.string },
  first: { returns: t.stream(t.int) },
});

describe("behind nginx, with the configuration of the docs", () => {
  const signals = [];
  let url, server;

  before(async () => {
    const api = createApi({ logger() {} }).fromContext(Api, (call) => ({
      size: async ({ length }) => length,
      header: async (name) => call.headers[name],
      async *first() {
        signals.push(call.signal);
        yield 1;
        await once(call.signal, "abort");
      },
    }));
    server = await serveSockets(api);
    const nginx = await startNginx([new URL(server.baseUrl).port]);
    atExit(nginx.end);
    ({ url } = nginx);
  });

  for (const [carrier, optionsOf] of Object.entries({
    HTTP: () => ({ baseUrl: url }),
    "a WebSocket": () => ({ transport: socketTo(`${url}/socket`) }),
  })) {
    it(`${carrier} carries the largest upload, and the caller's address`, async () => {
      const client = createClient(Api, { ...optionsOf(), multipart: true });
      expect(await client.size(new Uint8Array(63 * MiB))).to.equal(63 * MiB);
      expect(await client.header("x-forwarded-for")).to.equal("127.0.0.1");
    });

    it(`${carrier} gives a stream's item at once, and tells the server when its reader leaves`, async () => {
      const items = createClient(Api, optionsOf()).first();
      expect((await items.next()).value).to.equal(1);
      await items.return();
      await until(() => signals.at(-1).aborted);
    });
  }

  it("a page of the same origin may open a socket, on a port of its own too, and no other may", async () => {
    (await rawSocket(`${url}/socket`, { origin: url })).socket.close();
    expect((await rejection(rawSocket(`${url}/socket`, { origin: "http://127.0.0.1" }))).message).to.include("403");
  });

  it("calls share a connection to the server", async () => {
    const client = createClient(Api, { baseUrl: url });
    await client.header("host");
    let connections = 0;
    server.server.on("connection", () => connections++);
    for (let count = 0; count < 5; count++) await client.header("host");
    expect(connections).to.equal(0);
  });
});
