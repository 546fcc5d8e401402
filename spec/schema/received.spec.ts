// What a caller reads is what the server held.
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsString } from "class-validator";
import { contract, echoApi, make, rejection, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";

for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
  describe(`a result in ${name}`, () => {
    beforeEach(muteWarnings);
    const received = (schema, value) => resultApi(schema, value, { format }).client.echo();

    class Hidden {
      @Exclude() roles = ["guest"];
      isAdmin = false;
      since = new Date(0);
      cache = new Map();
      describe = () => "a member";
    }
    class Model extends Hidden {
      @field(t.string) name;
      @field(t.boolean) @Expose({ groups: ["admin"] }) active = true;
      @field(t.option(t.int)) retries = 4;
      @field(t.option(t.string)) nick;
    }
    class Awkward extends Model {
      @field(t.option(t.nullable(t.string))) bio = "none";
    }
    class Dto extends Hidden {
      @Expose() name;
      @Expose({ groups: ["admin"] }) active = true;
      @Expose() retries = 4;
      @Expose() nick;
    }

    for (const Type of [Model, Awkward, Dto]) {
      it(`has no key for what stayed on the server or is absent, as a ${Type.name}`, async () => {
        const value = make(Type, { name: "ida", retries: undefined, bio: undefined });
        const [got] = await received(t.array(Type), [value]);
        expect(Object.keys(got)).to.have.members(["name", "cache", "describe"]);
        expect(Object.keys(decode(Type, encode(Type, value)))).to.have.members(["name", "cache", "describe"]);
      });
    }

    it("keeps the property in which a setter holds its value", async () => {
      class Counter {
        stored = 0;
        @field(t.int) get count() {
          return this.stored;
        }
        set count(value) {
          this.stored += value;
        }
      }
      expect((await received(Counter, { count: 2 })).count).to.equal(2);
    });

    it("has no value from a getter that gave none", async () => {
      class Plan {
        tier;
        @field(t.option(t.nullable(t.string))) get warning() {
          return this.tier ? undefined : "no tier";
        }
      }
      const got = await received(Plan, make(Plan, { tier: 1 }));
      expect([got.warning, Object.keys(got)]).to.deep.equal([undefined, []]);
    });

    it("may be of a class whose constructor takes arguments", async () => {
      class Tag {
        @Expose() label;
        constructor(row) {
          this.label = row.label;
        }
      }
      class Post {
        @Type(() => Tag) tags;
        constructor({ tags }) {
          this.tags = tags.map((row) => new Tag(row));
        }
      }
      class Page {
        @field(Post) post;
        constructor(row) {
          this.post = new Post(row);
        }
      }
      const page = new Page({ tags: [{ label: "a" }] });
      const got = await received(Page, page);
      expect(got).to.deep.equal(page).and.be.instanceOf(Page);
      expect(got.post.tags[0]).to.be.instanceOf(Tag);
      expect(() => createClient(contract({ echo: { args: [Page] } }))).to.throw("new Page() throws");
    });
  });
}

describe("a declared error's message", () => {
  async function caught(Thrown, error) {
    const Contract = contract({ echo: { throws: { Tag: Thrown } } });
    const api = createApi().fromValue(Contract, { echo: () => Promise.reject(error) });
    return rejection(createTestClient(api, Contract).echo());
  }
  class Short extends Error {
    @field(t.int) left;
    code = "short";
    constructor(left = 0, message = `Only ${left} left`) {
      super(message);
      this.left = left;
    }
  }

  it("is the server's where the constructor gives the same, and otherwise the tag", async () => {
    expect(await caught(Short, new Short(0))).to.include({ message: "Only 0 left", code: "short" });
    for (const error of [new Short(3), new Short(0, "other"), Object.assign(new Short(0), { message: "later" })]) {
      const { message, stack } = await caught(Short, error);
      expect([message, stack.split("\n")[0]]).to.deep.equal(["Tag", "Tag: Tag"]);
    }
  });

  it("is the tag where the constructor needs arguments", async () => {
    class Needy extends Error {
      @field(t.int) left;
      constructor({ left }) {
        super(`Only ${left} left`);
        this.left = left;
      }
    }
    expect(await caught(Needy, new Needy({ left: 3 })))
      .to.be.instanceOf(Needy)
      .and.include({ left: 3, message: "Tag" });
  });
});

describe("a DTO's one-way transform", () => {
  it("runs on the server only", async () => {
    class Hook {
      @IsString() @Transform(() => "****", { toPlainOnly: true }) token;
      @IsString() @Transform(({ value }) => `${value}00`, { toClassOnly: true }) price;
    }
    const { client, seen } = echoApi(Hook);
    const back = await client.echo({ token: "abc", price: "5" });
    expect([{ ...seen[0] }, { ...back }]).to.deep.equal([
      { token: "abc", price: "500" },
      { token: "****", price: "500" },
    ]);
  });

  class Link {
    @Transform(({ value }) => new URL(value), { toClassOnly: true })
    @Transform(({ value }) => value.href, { toPlainOnly: true })
    @Expose()
    to;
  }
  IsString({ validateIf: () => false })(Link.prototype, "to");
  const to = new URL("https://example.com/");

  it("runs at both ends as half of a pair, and decode restores what it made", async () => {
    const { client, seen } = echoApi(Link);
    const back = await client.echo({ to });
    const stored = [back, make(Link, { to })].map((link) => decode(Link, encode(Link, link)));
    for (const link of [seen[0], back, ...stored]) expect(link.to).to.be.instanceOf(URL).and.include({ href: to.href });
  });

  it("still restores what 0.2 stored", () => {
    class Stamp {
      @Transform(({ value }) => new Date(value), { toClassOnly: true }) at;
    }
    expect(decode(Stamp, '{"at":{"$untransformed":"1970-01-01T00:00:00.005Z"}}').at).to.deep.equal(new Date(5));
  });
});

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

    it(`still runs on a ${Type.name} that 0.2 stored`, async () => {
      expect(await sent(Type, decode(Type, '{"amount":500}'))).to.deep.equal({ amount: 5 });
    });
  }

  it("runs once where a derived model has a copy of it", async () => {
    expect(await sent(t.pick(Price, "amount"), make(Price, { amount: 500 }))).to.deep.equal({ amount: 5 });
  });
});

describe("an instance under t.json", () => {
  beforeEach(muteWarnings);
  class Order {
    @field(t.string) @Expose({ name: "order_id" }) id = "a";
    @field(t.option(t.string)) note;
    @field(t.option(t.string)) coupon = null;
    @field(t.union({ Paid: t.int })) state = { tag: "Paid", value: 5 };
    @field(t.date) at = new Date(0);
    cost = 1;
  }
  const DATA = { id: "a", coupon: null, state: { tag: "Paid", value: 5 }, at: "1970-01-01T00:00:00.000Z" };

  it("is plain data with its properties' own names, in both directions", async () => {
    expect(await sent(t.json, new Order())).to.deep.equal(DATA);
    const { client, seen } = echoApi(t.json);
    await client.echo(new Order());
    expect(seen).to.deep.equal([DATA]);
  });

  it("is refused if it holds itself, through a DTO too", async () => {
    class Holder {
      @Expose() held;
    }
    class Link {
      @field(Holder) holder = new Holder();
    }
    const link = new Link();
    link.holder.held = link;
    const errors = [];
    await post(resultApi(t.json, link, { onError: (error) => void errors.push(error.message) }).api, "[]");
    expect(errors[0]).to.include("it holds itself");
  });
});
