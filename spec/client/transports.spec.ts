// What a call does alike, whatever carries it.
import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { ApiError, field, t } from "class-remoting";
import { createClient, withOptions } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi, inProcess } from "class-remoting/server";
import { collect, contract, make, rejection, until } from "../support/contracts.js";
import { TRANSPORTS } from "../support/transports.js";

class SoldOut extends Error {
  @field(t.int) left;
}

const Shop = contract({
  echo: { args: [t.map(t.int64, t.date)], returns: t.map(t.int64, t.date) },
  file: { args: [t.string, t.bytes], returns: t.bytes },
  fail: { args: [t.string], throws: { SoldOut } },
  text: { args: [t.int], returns: t.string },
  texts: { args: [t.array(t.int)], returns: t.stream(t.string) },
  header: { returns: t.string },
  flaky: { returns: t.int, idempotent: true },
  wait: {},
});

for (const [transport, connect] of Object.entries(TRANSPORTS)) {
  describe(`over ${transport}, a call`, () => {
    const steps = [];
    let clientOf, shop;

    before(async () => {
      const issues = [{ path: ["email"], message: "is taken", value: "secret" }];
      const failures = {
        declared: make(SoldOut, { left: 2 }),
        fields: new ApiError("invalid_argument", "no", { issues }),
      };
      const api = createApi({ format: msgpack, logger: ({ status }) => steps.push(status) }).fromContext(
        Shop,
        (call) => ({
          echo: async (value) => value,
          file: async (_, bytes) => bytes.reverse(),
          fail: (kind) => Promise.reject(failures[kind]),
          text: async (length) => "x".repeat(length),
          async *texts(lengths) {
            for (const length of lengths) yield "x".repeat(length);
          },
          header: async () => (call.response.headers.set("x-back", "b"), call.headers["x-there"]),
          flaky: async () => (steps.length < 2 ? Promise.reject(new ApiError("unavailable", "busy")) : 1),
          wait: () => (steps.push("waiting"), new Promise((resolve) => call.signal.addEventListener("abort", resolve))),
        }),
      );
      clientOf = await connect(api);
      shop = clientOf(Shop);
    });
    beforeEach(() => (steps.length = 0));

    it("carries values and files, in every format, and leaves the caller's bytes alone", async () => {
      const [value, bytes] = [new Map([[2n ** 60n, new Date(5)]]), Uint8Array.of(0, 13, 255)];
      for (const options of [{}, { format: msgpack }, { multipart: true }]) {
        deepStrictEqual(await clientOf(Shop, options).echo(value), value);
        deepStrictEqual(await clientOf(Shop, options).file("é", bytes), Uint8Array.of(255, 13, 0));
      }
    });

    it("gives declared errors, and the field errors that a method raises", async () => {
      expect(await rejection(shop.fail("declared")))
        .to.be.instanceOf(SoldOut)
        .and.include({ left: 2 });
      expect((await rejection(shop.fail("fields"))).issues).to.deep.equal([{ path: ["email"], message: "is taken" }]);
    });

    it("sends headers, and shows those of the answer", async () => {
      let back;
      const client = withOptions(shop, {
        headers: { "X-There": "t" },
        onResponse: ({ headers }) => (back = headers["x-back"]),
      });
      expect([await client.header(), back]).to.deep.equal(["t", "b"]);
    });

    it("is retried if it is idempotent", async () => {
      expect([await clientOf(Shop, { retry: { attempts: 3 } }).flaky(), steps]).to.deep.equal([1, [503, 503, 200]]);
    });

    it("is aborted or timed out at both ends, and logged as left", async () => {
      const controller = new AbortController();
      const waiting = rejection(withOptions(shop, { signal: controller.signal }).wait());
      await until(() => steps.length);
      controller.abort();
      expect((await waiting).code).to.equal("aborted");
      await until(() => steps.length === 2);
      expect((await rejection(withOptions(shop, { timeout: 300 }).wait())).code).to.equal("timeout");
      await until(() => steps.length === 4);
      expect(steps).to.deep.equal(["waiting", 499, "waiting", 499]);
    });

    it("has its answer and each item bounded, at the limit and one past it", async () => {
      const client = clientOf(Shop, { limits: { responseBytes: 100, itemBytes: 50 } });
      expect([await client.text(98), await collect(client.texts([48, 48, 48]))].flat()).to.have.length(4);
      for (const [error, limit] of [
        [await rejection(client.text(99)), "responseBytes"],
        [await rejection(client.file("", new Uint8Array(101))), "responseBytes"],
        [await rejection(collect(client.texts([1, 49]))), "itemBytes"],
      ])
        expect([error.code, error.message.includes(`limits.${limit}`)]).to.deep.equal(["bad_response", true]);
    });
  });
}

describe("a client's options", () => {
  it("are checked, and inProcess knows its API's routes", async () => {
    const api = createApi({ route: (_, method) => `/v2/${method}` }).fromContext(Shop, () => ({
      text: async () => "a",
    }));
    expect(await createClient(Shop, { transport: inProcess(api) }).text(1)).to.equal("a");
    expect(() => createClient(Shop, { transport: api })).to.throw("transport must be");
    expect(() => createClient(Shop, { limits: { bytes: 1 } })).to.throw("limits.bytes is no limit");
  });
});
