// The say that a value's own class has in what leaves it, where the schema names another class or none.
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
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
  class Chosen {
    paysBy = "card";
    @Type(({ object }) => (object.paysBy === "card" ? Card : Object)) cards = [row()];
  }
  class Filtered {
    @Type(() => Card) @Transform(({ value }) => value.slice(1)) cards = [row(), row()];
  }
  class Parsed {
    @Type(() => Card) @Transform(({ value }) => JSON.parse(value)) cards = JSON.stringify([row()]);
  }
  class Modelled {
    @field(t.option(t.array(Card))) cards = [row()];
  }
  class AnyDto {
    @Expose() cards;
  }

  for (const Own of [Typed, Tagged, Chosen, Filtered, Parsed, Modelled]) {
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

    if (name === "union") continue;
    it(`goes by a @Type inside a ${name}`, async () => {
      class Holder {
        @Type(() => Card) held = wrap(row());
      }
      const { client } = resultApi(t.object({ held: wrapSchema(t.json) }), new Holder());
      expect(await client.echo()).to.deep.equal({ held: wrap(SHOWN) });
    });
  }

  it("goes by its option of t.discriminated, and is left alone under t.custom", async () => {
    const Option = model({ kind: t.literal("card"), number: [t.string, Masked()] });
    const custom = t.custom(Shown, { encode: (value) => value, decode: (value) => value });
    const holder = make(model({ one: t.discriminated("kind", [Option]), other: custom }), {
      one: row(),
      other: { a: 1 },
    });
    expect(await sent(t.object({ one: Shown, other: t.json }), holder)).to.deep.equal({ one: SHOWN, other: { a: 1 } });
  });

  it("has no say in what the schema's transform makes of it", async () => {
    const View = model({ cards: [t.record(t.int), Transform(({ value }) => ({ count: value.length }))] });
    expect(await sent(View, new Typed())).to.deep.equal({ cards: { count: 1 } });
  });

  it("goes by it with none of its keys, while a dictionary of such objects keeps all of its own", async () => {
    class Label {
      @Expose() name;
      @Expose() get title() {
        return this.name?.toUpperCase();
      }
    }
    class Holder {
      @Type(() => Label) cards;
    }
    const shown = async (cards) => (await sent(AnyDto, make(Holder, { cards }))).cards;
    expect(await shown({ key: "secret" })).to.deep.equal({});
    expect(await shown({ name: { name: "a" }, city: { name: "b", key: "secret" } })).to.deep.equal({
      name: { name: "a", title: "A" },
      city: { name: "b", title: "B" },
    });
  });

  it("goes by it where it was assigned to a decoded instance", async () => {
    class User extends Typed {
      @Transform(({ value }) => value / 100) balance = 500;
    }
    const user = Object.assign(decode(User, encode(User, new User())), { cards: [row()] });
    expect(await sent(AnyDto, user)).to.deep.equal({ cards: [SHOWN] });
  });

  it("leaves the holder's own transform in force where it is an instance already", async () => {
    const holder = make(Filtered, { cards: [make(Card, row())] });
    expect(await sent(model({ cards: t.array(Shown) }), holder)).to.deep.equal({ cards: [] });
  });

  it("need not have what an accessor of that class reads", async () => {
    class Address {
      #note;
      @field(t.option(t.string)) get note() {
        return this.#note;
      }
      set note(text) {
        this.#note = text;
      }
    }
    const User = model({ address: Address });
    expect(await sent(t.partial(User), make(User, { address: {} }))).to.deep.equal({ address: { note: null } });
  });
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

async function propagated(value) {
  const api = createApi({ onError: () => propagate(value) });
  api.fromValue(contract({ echo: {} }), { echo: () => Promise.reject(new Error()) });
  return (await post(api, "[]")).json.error;
}

describe("an ORM's object in place of a relation", () => {
  beforeEach(muteWarnings);
  class Doctor {
    @Masked() number = NUMBER;
    hash = "secret";
  }
  class Guest {
    number = NUMBER;
    @Exclude() hash = "secret";
    clinic = this;
  }
  class Ref {
    constructor(
      private entity = new Doctor(),
      private json = { ...entity },
    ) {}
    isInitialized = () => !!this.entity;
    unwrap = () => this.entity;
    toJSON = () => this.json;
  }
  class Collection {
    constructor(private isLoaded) {}
    isInitialized = () => this.isLoaded;
    getItems = () => (this.isLoaded ? [new Doctor()] : expect.fail("It is not loaded"));
    toJSON = () => (this.isLoaded ? [{ ...new Doctor() }] : []);
  }
  const DOCTOR = { number: "****1234" };

  for (const [how, declare] of Object.entries({ untyped: Expose(), typed: Type(() => Doctor) })) {
    it(`is written as the entities that it holds, where the property is ${how}`, async () => {
      class Clinic {
        @declare boss = new Ref();
        @declare staff = new Collection(true);
        @declare former = new Collection(false);
      }
      const shown = { boss: DOCTOR, staff: [DOCTOR], former: [] };
      expect(await sent(Clinic, new Clinic())).to.deep.equal(shown);
      expect(await sent(t.json, { ...new Clinic() })).to.deep.equal(shown);
      expect(await propagated({ ...new Clinic() })).to.deep.equal(shown);
    });
  }

  it("shows no more than its toJSON does, at any depth", async () => {
    const outer = Object.assign(new Guest(), { doctor: new Ref() });
    const json = { hash: "secret", clinic: 1, doctor: { ...new Doctor() } };
    expect(await sent(t.json, new Ref(outer, json))).to.deep.equal({ clinic: 1, doctor: DOCTOR });
    expect(await sent(t.json, new Ref(null, { id: 9 }))).to.deep.equal({ id: 9 });
  });

  it("is not any object that can be unwrapped or iterated", async () => {
    class Redacted {
      unwrap = () => new Doctor();
      [Symbol.iterator] = () => expect.fail("It was iterated");
      toJSON = () => "redacted";
    }
    expect(await sent(t.json, [new Redacted()])).to.deep.equal(["redacted"]);
  });

  it("is converted, and does not go by its toJSON, under @Type(() => String)", async () => {
    class Serial {
      toString = () => "507f";
      toJSON = () => "other";
    }
    class Visit {
      @Type(() => String) id = new Serial();
    }
    expect(await sent(Visit, new Visit())).to.deep.equal({ id: "507f" });
  });

  it("goes by its toJSON if it is an id", async () => {
    class ObjectId {
      toJSON = () => "507f";
    }
    class Visit {
      @Type(() => Doctor) doctor = new ObjectId();
    }
    expect(await sent(Visit, new Visit())).to.deep.equal({ doctor: "507f" });
  });
});

describe("an instance in the value of propagate", () => {
  it("keeps what its toJSON has masked, and has its own masks on the rest", async () => {
    class Declined {
      @Transform(({ value }) => value.trim()) name = " ida";
      @Masked() number = NUMBER;
      @Masked() other = NUMBER;
      @Transform(({ value }) => value.length) codes = ["a"];
      toJSON() {
        return { name: "i.", number: this.number, codes: [...this.codes] };
      }
    }
    expect(await propagated(new Declined())).to.deep.equal({ name: "i.", number: "****1234", codes: 1 });
  });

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
