import { expect } from "chai";
import { field, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi, createTopic, memoryStore } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Transform } from "class-transformer";
import { collect, contract, make, until } from "../support/contracts.js";
import { listen } from "../support/http.js";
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
async function relayed(changes, { returns = Price, publish = (topic) => topic.publish("all", new Price()) } = {}) {
  const store = memoryStore();
  const topic = createTopic("prices", Price, { store });
  const Contract = contract({ watch: { args: [t.int], returns: t.stream(returns) } });
  const cursor = await topic.cursor("all");
  await publish(topic, store);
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
    expect(runs).to.equal(2);
  });

  it("is written anew for a subscriber who changes any part of it, and no transform runs twice", async () => {
    const changing = (change) => (item) => (change(item), item);
    expect(
      await relayed([
        changing((item) => item.amount++),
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
  it("waits for room, and is sent to the next subscriber when the one before has read it or left", async () => {
    const topic = createTopic("texts", t.string);
    const Contract = contract({ watch: { returns: t.stream(t.string) } });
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
