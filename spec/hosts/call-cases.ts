// What a caller can count on, whichever host serves the call and whatever carries it.
import { deepStrictEqual } from "node:assert";
import { expect } from "chai";
import { t } from "class-remoting";
import { withOptions } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { collect, contract, make, rejection, until } from "../support/contracts.js";
import { Feed, LIMIT, Line, Shop, SoldOut } from "./shop.js";

const Careless = contract({ line: { args: [t.json] }, nothing: {} }, "Shop");

/** `buffers`: it cannot stream. `blind`: it cannot see one call's client leave. `cookieless`: it can set none. */
export function callCases({ buffers, blind, cookieless }, steps, connect) {
  let shop;
  before(() => (shop = connect(Shop)));

  it("values arrive, in JSON and MessagePack", async () => {
    const line = make(Line, { count: 1, at: new Date(5), id: 2n ** 62n });
    const bytes = Uint8Array.from({ length: 256 }, (_, index) => index);
    for (const client of [shop, connect(Shop, { format: msgpack, multipart: true })]) {
      const results = [
        client.line(line),
        client.bytes(bytes),
        client.json("é😀\ufffd\n"),
        client.odd(),
        client.write(),
      ];
      deepStrictEqual(await Promise.all(results), [line, bytes, "é😀\ufffd\n", 1, undefined]);
    }
  });

  it("every kind of error", async () => {
    expect(await rejection(shop.fail("declared")))
      .to.be.instanceOf(SoldOut)
      .and.include({ left: 2 });
    expect(await rejection(shop.fail("api"))).to.include({ code: "not_found", status: 404, message: "gone" });
    expect(await rejection(shop.fail("shared"))).to.deep.include({ code: "internal", error: { why: "shared" } });
    expect((await rejection(shop.fail("secret"))).responseText)
      .to.include('"ignored":true')
      .and.not.include("hunter2");
  });

  it("a call that is invalid, unknown or past a limit is refused, and does not run", async () => {
    const careless = connect(Careless);
    const calls = [
      careless.line({ count: 0, at: "2030-01-01T00:00:00Z", id: 1 }),
      shop.json("a".repeat(LIMIT)),
      shop.json(JSON.parse("[".repeat(129) + "]".repeat(129))),
      connect(Shop, { multipart: true }).bytes(new Uint8Array(2 * LIMIT + 1)),
    ];
    const errors = await Promise.all(calls.map(rejection));
    expect(errors.map(({ code }) => code)).to.deep.equal([
      "invalid_argument",
      "too_large",
      "invalid_argument",
      "too_large",
    ]);
    expect(errors[0].issues[0].path).to.deep.equal(["line", "count"]);
    expect((await rejection(careless.nothing())).status).to.be.oneOf([404, 418]);
    expect(steps).to.deep.equal([]);
  });

  it(`a method sets its status and headers, and ${cookieless ? "fails with advice on" : "sets"} a cookie`, async () => {
    const seen = [];
    const watched = withOptions(shop, { onResponse: ({ status, headers }) => seen.push([status, headers["x-mark"]]) });
    expect([await watched.mark(201), await watched.mark(204)]).to.deep.equal([undefined, undefined]);
    expect(seen).to.deep.equal([
      [201, "here"],
      [204, "here"],
    ]);
    if (cookieless) expect((await rejection(shop.respond(200))).message).to.include("batch: false");
    else expect([await shop.respond(201), await shop.respond(204)]).to.deep.equal([undefined, undefined]);
  });

  if (!blind) {
    it("a client that leaves aborts call.signal, and providers are disposed", async () => {
      const controller = new AbortController();
      const waiting = rejection(withOptions(shop, { signal: controller.signal }).wait());
      await until(() => steps.length);
      controller.abort();
      expect((await waiting).code).to.equal("aborted");
      await until(() => steps.length === 3);
      expect(steps).to.deep.equal(["waiting", "aborted", "disposed"]);
    });
  }

  if (!buffers) {
    it("a stream gives its items and a typed error, and leaving it runs finally", async () => {
      const feed = connect(Feed, { format: msgpack });
      const seen = [];
      const read = async (items) => {
        for await (const item of items) if (seen.push(item) === 5) break;
      };
      expect([(await rejection(read(feed.count(2)))).code, seen]).to.deep.equal(["conflict", [0, 1]]);
      await read(feed.count(-1));
      await until(() => steps.length === 4);
      expect(steps).to.deep.equal(["finally", "disposed", "finally", "disposed"]);
      const careless = connect(contract({ count: { args: [t.string], returns: t.stream(t.int) } }, "Feed"));
      expect((await rejection(collect(careless.count("x")))).status).to.equal(400);
    });
  }
}
