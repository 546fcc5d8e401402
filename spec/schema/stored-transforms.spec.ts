// `encode` runs a result's transforms, and nothing runs them a second time.
import { dehydrate, QueryClient } from "@tanstack/query-core";
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createQueries, decodeState, encodeState } from "class-remoting/query";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { contract, make, model, resultApi } from "../support/contracts.js";
import { answering, sent } from "../support/http.js";

const stored = (schema, value) => decode(schema, encode(schema, value));

describe("a transform of a result", () => {
  class Price {
    @field(t.number) @Transform(({ value }) => value / 100) amount;
  }
  class PriceDto {
    @Transform(({ value }) => value / 100) amount;
  }

  for (const Class of [Price, PriceDto]) {
    it(`runs once on a ${Class.name} that a method keeps in a cache`, async () => {
      const cached = decode(Class, encode(Class, make(Class, { amount: 500 })));
      const again = decode(Class, encode(Class, cached));
      expect([cached.amount, await sent(Class, cached), await sent(Class, again)]).to.deep.equal([
        5,
        { amount: 5 },
        { amount: 5 },
      ]);
    });

    it(`runs on what is assigned to a decoded ${Class.name}, whatever that held`, async () => {
      for (const amount of [0, 500]) {
        const cached = Object.assign(stored(Class, make(Class, { amount })), { amount: 700 });
        expect([await sent(Class, cached), stored(Class, cached).amount]).to.deep.equal([{ amount: 7 }, 7]);
      }
    });

    it(`runs once on each of a ${Class.name} that 0.2 stored and a new one, stored together`, async () => {
      const list = [decode(Class, '{"amount":500}'), make(Class, { amount: 700 })];
      expect(await sent(t.array(Class), stored(t.array(Class), list))).to.deep.equal([{ amount: 5 }, { amount: 7 }]);
    });

    it(`does not run on a ${Class.name} that a client has received and stores, nor on its copy in a query`, async () => {
      const { client } = resultApi(Class, make(Class, { amount: 500 }));
      const received = await client.echo();
      expect(stored(Class, stored(Class, received)).amount).to.equal(5);

      const queries = createQueries(client);
      const cache = new QueryClient();
      cache.setQueryData(queries.echo.queryOptions([]).queryKey, { ...received });
      const state = decodeState(encodeState(dehydrate(cache), queries), queries);
      cache.clear();
      expect(state.queries[0].state.data.amount).to.equal(5);
    });

    it(`still runs on a ${Class.name} that 0.2 stored`, async () => {
      expect(await sent(Class, decode(Class, '{"amount":500}'))).to.deep.equal({ amount: 5 });
    });
  }

  it("masks what is assigned beside a value that it has converted", async () => {
    const Payment = t.extend(Price, { card: t.option(t.string) });
    Transform(({ value }) => `****${value.slice(-4)}`)(Payment.prototype, "card");
    const cached = Object.assign(stored(Payment, make(Payment, { amount: 500 })), { card: "4242424242421234" });
    expect(await sent(Payment, cached)).to.deep.equal({ amount: 5, card: "****1234" });
    expect(encode(Payment, cached)).to.equal(' {"amount":5,"card":"****1234"}');
  });

  it("masks a URL that is assigned or changed, though nothing of it is a key", () => {
    const link = t.custom(t.string, { encode: String, decode: (text) => new URL(text) });
    const Hook = model({ url: [link, Transform(({ value }) => Object.assign(new URL(value), { password: "" }))] });
    const changes = [
      (hook) => (hook.url = new URL("https://a:secret@example.com")),
      ({ url }) => (url.password = "secret"),
    ];
    for (const change of changes) {
      const hook = stored(Hook, { url: new URL("https://a@example.com") });
      change(hook);
      expect(encode(Hook, hook)).to.not.include("secret");
    }
  });

  it("masks what a client has received unmasked, whatever it was stored beside", async () => {
    const Card = model({ number: [t.string, Transform(() => "****")] });
    const url = await answering(200, "application/json", '{"number":"4242"}');
    const card = await createClient(contract({ echo: { returns: Card } }), { baseUrl: url }).echo();
    const schema = t.tuple(Card, Price);
    expect((await sent(schema, stored(schema, [card, { amount: 500 }])))[0]).to.deep.equal({ number: "****" });
  });

  it("runs once beside an instance that a client has received", async () => {
    const Seller = model({ name: [t.string, Transform(({ value }) => value.trim())] });
    const seller = await resultApi(Seller, { name: "ida" }).client.echo();
    const schema = t.tuple(Seller, Price);
    expect(await sent(schema, stored(schema, [seller, { amount: 500 }]))).to.deep.equal([
      { name: "ida" },
      { amount: 5 },
    ]);
  });

  it("keeps a date inside the plain object that a pair has made", () => {
    class Stay {
      @Transform(({ value }) => value.from.getTime(), { toPlainOnly: true })
      @Transform(({ value }) => ({ from: new Date(value) }), { toClassOnly: true })
      range = { from: new Date(5) };
    }
    expect(stored(Stay, stored(Stay, new Stay())).range).to.deep.equal({ from: new Date(5) });
  });

  it("is not tried on a getter that stayed back", () => {
    class Account {
      @Expose() name = "ida";
      @Exclude() keys = ["a"];
      @Expose({ groups: ["admin"] }) @Transform(({ value }) => value) get firstKey() {
        return this.keys[0];
      }
    }
    expect(stored(Account, new Account()).name).to.equal("ida");
  });

  it("does not run again inside a DTO's property that has one too", async () => {
    class Order {
      @Type(() => PriceDto) @Transform(({ value }) => value.slice(0, 10)) prices = [{ amount: 500 }];
    }
    const View = t.object({ prices: t.json });
    expect(await sent(View, stored(Order, new Order()))).to.deep.equal({ prices: [{ amount: 5 }] });
  });

  it("is stored as a caller would read it, as half of a pair in an instance that arrives as plain data", async () => {
    const pair = [
      Transform(({ value }) => String(value), { toPlainOnly: true }),
      Transform(({ value }) => BigInt(value), { toClassOnly: true }),
    ];
    class Dto {}
    for (const decorate of pair) decorate(Dto.prototype, "count");
    class Envelope {
      @Expose() data;
    }
    for (const Class of [Dto, model({ count: [t.string, ...pair] })]) {
      const fresh = make(Class, { count: 5n });
      for (const data of Class === Dto ? [fresh, stored(Dto, fresh)] : [fresh]) {
        for (const schema of [Envelope, t.json]) expect(stored(schema, { data }).data).to.deep.equal({ count: "5" });
      }
    }
  });

  it("carries a bigint as half of a pair, however often it is stored", () => {
    class Row {
      @Transform(({ value }) => String(value), { toPlainOnly: true })
      @Transform(({ value }) => BigInt(value), { toClassOnly: true })
      id = 5n;
    }
    expect(stored(Row, stored(Row, new Row())).id).to.equal(5n);
  });

  it("runs on no default, whether or not that was stored", async () => {
    const Fee = model({ amount: [t.default(t.number, 300), Transform(({ value }) => value / 100)] });
    for (const fee of [{}, stored(Fee, {})]) expect(await sent(Fee, fee)).to.deep.equal({ amount: 300 });
  });

  it("runs once where a derived model has a copy of it", async () => {
    expect(await sent(t.pick(Price, "amount"), make(Price, { amount: 500 }))).to.deep.equal({ amount: 5 });
  });
});
