import { expect } from "chai";
import { field, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi, createTopic, memoryStore } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform } from "class-transformer";
import { collect, contract, make, model, printedErrors, rejection, until } from "../support/contracts.js";
import { listen, post } from "../support/http.js";
import { MiB, rawConnection, settled, wholeRequest } from "../support/slow-peers.js";

let runs = 0;
const counted = (convert) => (args) => (runs++, convert(args.value));

class Price {
  @field(t.number) @Transform(counted((cents) => cents / 100)) amount = 500;
  @field(t.string)
  @Transform(counted((code) => code.toUpperCase()), { toPlainOnly: true })
  @Transform(({ value }) => value.toLowerCase(), { toClassOnly: true })
  currency = "eur";
  @field(t.set(t.date)) days = new Set([new Date(0)]);
  @field(t.json) notes = { list: [] };
}

/** Publishes one item, and gives what each of the subscribers' callers gets. Each passes it through its own function. */
async function relayed(changes, { schema = Price, item = new Price(), returns = schema, publish = undefined } = {}) {
  const store = memoryStore();
  const topic = createTopic("prices", schema, { store });
  const Contract = contract({ watch: { args: [t.int], returns: t.stream(returns) } });
  const cursor = await topic.cursor("all");
  await (publish ? publish(topic, store) : topic.publish("all", item));
  const api = createApi().fromContext(Contract, (call) => ({
    async *watch(index) {
      call.cursor = cursor;
      for await (const item of topic.subscribe("all", call)) {
        yield changes[index](item);
        // The others join while this one is there, and so share its entries.
        return await Promise.all(calls.slice(index + 1));
      }
    },
  }));
  const calls = changes.map((_, index) => collect(createTestClient(api, Contract).watch(index)));
  return (await Promise.all(calls)).flat();
}

describe("a topic's item", () => {
  const unchanged = (item) => item;
  const expected = (changes = {}) => make(Price, { amount: 5, ...changes });

  it("is written once for all who yield it unchanged", async () => {
    runs = 0;
    expect(await relayed(Array(3).fill(unchanged))).to.deep.equal([expected(), expected(), expected()]);
    // The pair runs once more, when the text is held against the schema.
    expect(runs).to.equal(3);
  });

  it("is written anew for a subscriber who changes any part of it, and only what was assigned is transformed again", async () => {
    const changing = (change) => (item) => (change(item), item);
    expect(
      await relayed([
        changing((item) => (item.amount = 600)),
        changing((item) => [...item.days][0].setTime(1)),
        changing((item) => item.notes.list.push(1)),
        changing((item) => (item.notes.more = true)),
        unchanged,
      ]),
    ).to.deep.equal([
      expected({ amount: 6 }),
      expected({ days: new Set([new Date(1)]) }),
      expected({ notes: { list: [1] } }),
      expected({ notes: { list: [], more: true } }),
      expected(),
    ]);
  });

  it("has a mask run on what a subscriber fills in or adds", async () => {
    const schema = model({
      card: [t.option(t.string), Transform(({ value }) => `****${value.slice(-4)}`)],
      notes: [t.array(t.string), Transform(({ value }) => value.filter((note) => note !== "private"))],
    });
    const fill = (item) => (item.notes.push("private"), Object.assign(item, { card: "4242424242421234" }));
    const [got] = await relayed([fill], { schema, item: { notes: ["a"] } });
    expect({ ...got }).to.deep.equal({ card: "****1234", notes: ["a"] });
  });

  it("is written anew where a change cannot be seen, or is only one of class or bytes", async () => {
    const link = t.custom(t.string, { encode: String, decode: (text) => new URL(text) });
    const move = (url) => Object.assign(url, { pathname: "/b" });
    expect(String(await relayed([move], { schema: link, item: new URL("https://example.com/a") }))).to.match(/b$/);

    const Open = model({ pin: t.option(t.string) });
    class Closed extends Open {}
    Exclude()(Closed.prototype, "pin");
    const close = (item) => Object.setPrototypeOf(item, Closed.prototype);
    expect(await relayed([close], { schema: Open, item: { pin: "1" } })).to.deep.equal([make(Open, {})]);

    const bytes = await relayed([(item) => item.fill(2), unchanged], { schema: t.bytes, item: Uint8Array.of(1) });
    expect(bytes.map(String)).to.deep.equal(["2", "1"]);
  });

  it("is not searched beyond the first change, nor round a cycle", async () => {
    let reads = 0;
    class User {
      @Expose() name = "ida";
      @Expose() get friends() {
        return ++reads > 1000 ? [] : [new User(), new User()];
      }
    }
    const schema = t.object({ author: t.option(t.object({ name: t.string })) });
    const sign = (item) => Object.assign(item, { author: new User() });
    expect([await relayed([sign], { schema, item: {} }), reads]).to.deep.equal([[{ author: { name: "ida" } }], 0]);

    const ring = t.custom(t.int, {
      encode: ({ size }) => size,
      decode: (size) => ((one) => (one.next = one))({ size }),
    });
    expect((await relayed([unchanged], { schema: ring, item: { size: 1 } }))[0].size).to.equal(1);
  });

  it("leaves without the fields that only the release which stored it had", async () => {
    const store = memoryStore();
    const schemaWith = (more) => t.array(t.object({ name: t.string, ...more }));
    const schema = schemaWith({});
    const topic = createTopic("users", schema, { store });
    const cursor = await topic.cursor("all");
    await createTopic("users", schemaWith({ pin: t.int }), { store }).publish("all", [{ name: "ida", pin: 4411 }]);
    const api = createApi().fromContext(contract({ echo: { returns: t.stream(schema) } }), (call) => ({
      async *echo() {
        call.cursor = cursor;
        for await (const item of topic.subscribe("all", call)) return yield item;
      },
    }));
    expect((await post(api, "[]")).text).to.include('data: [{"name":"ida"}]\n');
  });

  it("is not sent as it was stored if its schema can no longer write it", async () => {
    const schema = t.custom(t.string, { decode: (text) => text, encode: () => expect.fail("It has no such form") });
    const publish = (_, store) => createTopic("prices", t.string, { store }).publish("all", "old");
    const printed = await printedErrors(async () => {
      expect((await rejection(relayed([unchanged], { schema, publish }))).code).to.equal("internal");
    });
    expect(printed).to.have.length(1);
  });

  it("goes by the stream's schema where that is another", async () => {
    class Hidden {
      @field(t.number) @Transform(({ value }) => -value) amount;
    }
    expect(await relayed([unchanged], { returns: Hidden })).to.deep.equal([make(Hidden, { amount: -5 })]);
  });

  it("is still transformed if 0.2 stored it", async () => {
    const json = '{"amount":500,"currency":"eur","days":["1970-01-01T00:00:00.000Z"],"notes":{"list":[]}}';
    const publish = (_, store) => store.append('["prices","all"]', json, 60);
    expect(await relayed([unchanged], { publish })).to.deep.equal([expected()]);
  });
});

describe("a topic's large item", () => {
  it("is read from the store once for all who wait for it", async () => {
    const store = memoryStore();
    const read = store.read.bind(store);
    let copies = 0;
    store.read = async (...args) => {
      const page = await read(...args);
      copies += page.entries.length;
      return page;
    };
    const topic = createTopic("texts", t.string, { store });
    const Contract = contract({ watch: { returns: t.stream(t.int) } });
    let subscribers = 0;
    const api = createApi().fromContext(Contract, (call) => ({
      async *watch() {
        call.cursor = await topic.cursor("all");
        subscribers++;
        for await (const text of topic.subscribe("all", call)) return yield text.length;
      },
    }));
    const calls = Array.from({ length: 10 }, () => collect(createTestClient(api, Contract).watch()));
    await until(() => subscribers === 10);
    await topic.publish("all", "x".repeat(2 * MiB));
    expect((await Promise.all(calls)).flat()).to.deep.equal(Array(10).fill(2 * MiB));
    expect(copies).to.be.at.most(2);
  });

  it("waits for room, and is sent to the next subscriber when the one before has read it or left", async () => {
    const topic = createTopic("texts", t.string);
    let written = 0;
    const counting = t.custom(t.string, { encode: (text) => (written++, text), decode: String });
    const Contract = contract({ watch: { returns: t.stream(counting) } });
    let subscribers = 0;
    const api = createApi({ limits: { totalBytes: 20 * MiB } }).fromContext(Contract, (call) => ({
      async *watch() {
        call.cursor = await topic.cursor("all");
        subscribers++;
        yield* topic.subscribe("all", call);
      },
    }));
    const url = await listen(toNodeHandler(api));
    const peers = await Promise.all([1, 2, 3].map(() => rawConnection(url)));
    const reached = () => peers.filter(({ text }) => text.includes("data:"));
    for (const peer of peers) {
      peer.socket.write(wholeRequest("/Api/watch", "[]"));
      peer.socket.on("data", function stopAtItem(text) {
        if (text.includes("data:")) peer.socket.pause().off("data", stopAtItem);
      });
    }
    await until(() => subscribers === 3);
    await topic.publish("all", "x".repeat(16 * MiB));
    await until(() => reached().length);
    expect(await settled(() => reached().length, 150)).to.equal(1);
    expect(written).to.equal(1);

    const [first] = reached();
    first.socket.destroy();
    await until(() => reached().length === 2);
    reached()
      .find((peer) => peer !== first)
      .socket.resume();
    await until(() => reached().length === 3);
    for (const { socket } of peers) socket.destroy();
  });
});
