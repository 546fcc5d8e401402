import { expect } from "chai";
import { createClient, withOptions } from "class-remoting/client";
import { nodeRequest } from "class-remoting/node";
import { WebSocket } from "ws";
import { portTo, serveSockets, socketTo } from "../support/sockets.js";
import { callCases } from "./call-cases.js";
import { apiFor, Shop } from "./shop.js";

/** Gives each call company, since one that is alone in its tick is sent singly. */
function inBatches(Contract, options) {
  const [client, shop] = [Contract, Shop].map((one) => createClient(one, { ...options, batch: true }));
  const accompanied = (inner) =>
    new Proxy(
      {},
      {
        get(_, key) {
          if (typeof key === "symbol") return (more) => accompanied(inner[key](more));
          return inner[key] && ((...args) => (shop.read(), inner[key](...args)));
        },
      },
    );
  return accompanied(client);
}

/** All that differs from HTTP. docs/sockets.md has the same table. */
const CARRIERS = {
  "a batch": {
    cookieless: true,
    connect:
      ({ baseUrl }) =>
      (Contract, options) =>
        inBatches(Contract, { baseUrl, ...options }),
  },
  "a socket": { cookieless: true, transport: ({ url }) => socketTo(url) },
  "a port": { cookieless: true, transport: (_, api) => portTo(api) },
};

for (const [name, carrier] of Object.entries(CARRIERS)) {
  describe(`over ${name}`, () => {
    const steps = [];
    let connect;

    before(async () => {
      const api = apiFor({ provider: nodeRequest, header: ({ url }) => url }, steps);
      const served = await serveSockets(api);
      const transport = carrier.transport?.(served, api);
      connect = carrier.connect?.(served) ?? ((Contract, options) => createClient(Contract, { transport, ...options }));
    });
    beforeEach(() => (steps.length = 0));

    callCases(carrier, steps, (...args) => connect(...args));

    if (name !== "a socket") return;
    it("a call sees its own headers, and the upgrade's request", async () => {
      const shop = createClient(Shop, {
        transport: socketTo((await serveSockets(apiFor({ provider: nodeRequest, header: ({ url }) => url }, []))).url, {
          WebSocket: class extends WebSocket {
            constructor(url) {
              super(url, { headers: { cookie: "a=1" } });
            }
          },
        }),
      });
      expect(await withOptions(shop, { headers: { "X-Probe": "here" } }).probe()).to.deep.equal([
        "/socket",
        "here",
        "a=1",
        "/Shop/probe",
      ]);
    });
  });
}
