// `encode` runs a result's transforms, and nothing runs them a second time.
import { dehydrate, QueryClient } from "@tanstack/query-core";
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { createQueries, decodeState, encodeState } from "class-remoting/query";
import { Transform } from "class-transformer";
import { make, model, resultApi } from "../support/contracts.js";
import { sent } from "../support/http.js";

const stored = (schema, value) => decode(schema, encode(schema, value));

describe("a transform of a result", () => {
  class Price {
    @field(t.number) @Transform(({ value }) => value / 100) amount;
  }
  class PriceDto {
    @Transform(({ value }) => value / 100) amount;
  }

  for (const Type of [Price, PriceDto]) {
    it(`runs once on a ${Type.name} that a method keeps in a cache`, async () => {
      const cached = decode(Type, encode(Type, make(Type, { amount: 500 })));
      const again = decode(Type, encode(Type, cached));
      expect([cached.amount, await sent(Type, cached), await sent(Type, again)]).to.deep.equal([
        5,
        { amount: 5 },
        { amount: 5 },
      ]);
    });

    it(`runs on what is assigned to a decoded ${Type.name}, whatever that held`, async () => {
      for (const amount of [0, 500]) {
        const cached = Object.assign(stored(Type, make(Type, { amount })), { amount: 700 });
        expect([await sent(Type, cached), stored(Type, cached).amount]).to.deep.equal([{ amount: 7 }, 7]);
      }
    });

    it(`runs once on each of a ${Type.name} that 0.2 stored and a new one, stored together`, async () => {
      const list = [decode(Type, '{"amount":500}'), make(Type, { amount: 700 })];
      expect(await sent(t.array(Type), stored(t.array(Type), list))).to.deep.equal([{ amount: 5 }, { amount: 7 }]);
    });

    it(`does not run on a ${Type.name} that a client has received and stores, nor on its copy in a query`, async () => {
      const { client } = resultApi(Type, make(Type, { amount: 500 }));
      const received = await client.echo();
      expect(stored(Type, stored(Type, received)).amount).to.equal(5);

      const queries = createQueries(client);
      const cache = new QueryClient();
      cache.setQueryData(queries.echo.queryOptions([]).queryKey, { ...received });
      const state = decodeState(encodeState(dehydrate(cache), queries), queries);
      cache.clear();
      expect(state.queries[0].state.data.amount).to.equal(5);
    });

    it(`still runs on a ${Type.name} that 0.2 stored`, async () => {
      expect(await sent(Type, decode(Type, '{"amount":500}'))).to.deep.equal({ amount: 5 });
    });
  }

  it("masks what is assigned beside a value that it has converted", async () => {
    const Payment = t.extend(Price, { card: t.option(t.string) });
    Transform(({ value }) => `****${value.slice(-4)}`)(Payment.prototype, "card");
    const cached = Object.assign(stored(Payment, make(Payment, { amount: 500 })), { card: "4242424242421234" });
    expect(await sent(Payment, cached)).to.deep.equal({ amount: 5, card: "****1234" });
    expect(encode(Payment, cached)).to.equal(' {"amount":5,"card":"****1234"}');
  });

  it("runs on no default, whether or not that was stored", async () => {
    const Fee = model({ amount: [t.default(t.number, 300), Transform(({ value }) => value / 100)] });
    for (const fee of [{}, stored(Fee, {})]) expect(await sent(Fee, fee)).to.deep.equal({ amount: 300 });
  });

  it("runs once where a derived model has a copy of it", async () => {
    expect(await sent(t.pick(Price, "amount"), make(Price, { amount: 500 }))).to.deep.equal({ amount: 5 });
  });
});
