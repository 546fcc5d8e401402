// The say that a value's own class has in what leaves it, where the schema names another class or none.
import { expect } from "chai";
import { field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi, propagate } from "class-remoting/server";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsDefined, IsString } from "class-validator";
import { contract, make, model, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";

const Masked = () => Transform(({ value }) => `****${value.slice(-4)}`);
const NUMBER = "4242424242421234";

describe("a plain object that its holder's class gives a class to", () => {
  beforeEach(muteWarnings);
  class Card {
    @Masked() number;
    @Exclude() pin;
  }
  const row = () => ({ kind: "card", number: NUMBER, pin: "0000" });
  const SHOWN = { number: "****1234" };
  const Shown = t.object({ number: t.string });

  class Typed {
    @Type(() => Card) cards = [row()];
  }
  class Tagged {
    @Type(() => Object, { discriminator: { property: "kind", subTypes: [{ name: "card", value: Card }] } })
    cards = [row()];
  }
  class Modelled {
    @field(t.option(t.array(Card))) cards = [row()];
  }
  class AnyDto {
    @Expose() cards;
  }

  for (const Own of [Typed, Tagged, Modelled]) {
    it(`goes by that class, whatever a ${Own.name} is returned as`, async () => {
      const schemas = [
        model({ cards: t.json }),
        AnyDto,
        t.object({ cards: t.array(Shown) }),
        t.record(t.array(t.json)),
      ];
      for (const schema of schemas) expect(await sent(schema, new Own())).to.deep.equal({ cards: [SHOWN] });
    });
  }

  for (const [name, wrapSchema, wrap] of [
    ["tuple", (S) => t.tuple(t.int, S), (value) => [1, value]],
    ["set", t.set, (value) => new Set([value])],
    ["map", (S) => t.map(t.int, S), (value) => new Map([[1, value]])],
    ["record", t.record, (value) => ({ key: value })],
    ["object", (S) => t.object({ key: S }), (value) => ({ key: value })],
    ["union", (S) => t.union({ Some: S }), (value) => ({ tag: "Some", value })],
  ]) {
    it(`goes by it inside a ${name}`, async () => {
      const holder = make(model({ held: wrapSchema(Card) }), { held: wrap(row()) });
      const { client } = resultApi(t.object({ held: wrapSchema(Shown) }), holder, { format: msgpack });
      expect(await client.echo()).to.deep.equal({ held: wrap(SHOWN) });
    });
  }
});

describe("an instance", () => {
  beforeEach(muteWarnings);

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`that is a union's value itself keeps its mask, in ${name}`, async () => {
      class Issued {
        ok = true;
        @Masked() value = NUMBER;
      }
      const { client } = resultApi(t.result(t.string, t.string), new Issued(), { format });
      expect(await client.echo()).to.deep.equal({ ok: true, value: "****1234" });
    });
  }

  it("under t.record has its values written by the record's schema, in its groups", async () => {
    class Calendars {
      @field(t.object({ start: t.date })) work = { start: new Date(0), secret: new Date(1) };
      @field(t.record(t.date)) @Expose({ groups: ["own"] }) home = {};
    }
    const [schema, work] = [t.record(t.record(t.date)), { start: new Date(0) }];
    expect(await resultApi(schema, new Calendars()).client.echo()).to.deep.equal({ work });
    expect(await resultApi(t.groups(schema, "own"), new Calendars()).client.echo()).to.deep.equal({ work, home: {} });
  });

  it("of a class that is excluded as a whole does not go by its toJSON", async () => {
    @Exclude()
    class Key {
      text = "secret";
      toJSON() {
        return this.text;
      }
    }
    expect(await sent(t.json, new Key())).to.deep.equal({});
  });

  it("lends its methods to a transform of the schema's class, with their private fields", async () => {
    class Entity {
      #suffix = "!";
      name = "ida";
      suffix() {
        return this.#suffix;
      }
    }
    const View = model({ name: [t.string, Transform(({ value, obj }) => value + obj.suffix())] });
    expect(await sent(View, new Entity())).to.deep.equal({ name: "ida!" });
  });
});

describe("an instance in the value of propagate", () => {
  async function propagated(value) {
    const api = createApi({ onError: () => propagate(value) });
    api.fromValue(contract({ echo: {} }), { echo: () => Promise.reject(new Error()) });
    return (await post(api, "[]")).json.error;
  }

  it("shows only what both its class and its toJSON let out", async () => {
    for (const declares of [true, false]) {
      class Session {
        name = "ida";
        token = "secret";
        @Exclude() password = "secret";
        toJSON() {
          return { name: this.name[0], password: this.password };
        }
      }
      for (const key of declares ? ["name", "token"] : []) IsString()(Session.prototype, key);
      expect(await propagated(new Session())).to.deep.equal({ name: "i" });
    }
  });

  it("is masked where another object's toJSON gives it", async () => {
    const card = make(model({ number: [t.string, Masked()] }), { number: NUMBER, pin: "0000" });
    expect(await propagated({ card: { toJSON: () => card } })).to.deep.equal({ card: { number: "****1234" } });
  });

  it("may hold what JSON has no form for", async () => {
    class Problem {
      @Masked() number = NUMBER;
      @IsDefined() ratio = NaN;
      pin = "0000";
    }
    expect(await propagated(new Problem())).to.deep.equal({ number: "****1234", ratio: null });
  });
});
