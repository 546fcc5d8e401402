// What a caller reads is what the server held.
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsString } from "class-validator";
import { contract, echoApi, make, model, rejection, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";

for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
  describe(`a result in ${name}`, () => {
    beforeEach(muteWarnings);
    const received = (schema, value) => resultApi(schema, value, { format }).client.echo();

    class Hidden {
      @Exclude() roles = ["guest"];
      @Exclude() rights = new Set(["read"]);
      owner = new (model({ id: t.int }))();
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

    for (const [kind, declare] of Object.entries({ model: field(t.option(t.int)), DTO: Expose() })) {
      it(`reads the server's value from a ${kind}'s getter, whatever its setter makes of it`, async () => {
        class Item {
          #cents = 50;
          @declare get price() {
            return this.#cents;
          }
          set price(euros) {
            this.#cents = euros * 100;
          }
        }
        class Wrapped {
          constructor(private props) {}
          @declare get price() {
            return this.props.price;
          }
          set price(price) {
            this.props.price = price;
          }
        }
        for (const Type of [Item, Wrapped])
          for (const price of [500, undefined]) expect((await received(Type, { price })).price).to.equal(price);
      });
    }

    it("keeps a setter that could not take an absent value, and a getter that gives a copy", async () => {
      class Profile {
        #nick = "anonymous";
        #tags = [];
        @field(t.option(t.string)) get nick() {
          return this.#nick;
        }
        set nick(text) {
          this.#nick = text.trim();
        }
        @field(t.array(t.string)) get tags() {
          return [...this.#tags];
        }
        set tags(tags) {
          this.#tags = [...tags];
        }
        tag(text) {
          this.#tags.push(text);
        }
      }
      const got = await received(Profile, { tags: ["a"] });
      expect(got.nick).to.equal(undefined);
      got.nick = " Ida ";
      got.tag("b");
      expect([got.nick, got.tags]).to.deep.equal(["Ida", ["a", "b"]]);
    });

    it("keeps an error's fixed message and labels, and none that its arguments make", async () => {
      const FULL = Symbol("full");
      class Full extends Error {
        @field(t.array(t.int)) ids;
        message = "It is full";
        code = FULL;
        constructor(ids = [], kind?) {
          super();
          this.name = `${kind}Full`;
          this.ids = [...ids];
        }
      }
      class NotFound extends Error {
        @field(t.int) id = 1;
        constructor(
          kind,
          public status = 400,
        ) {
          super();
          this.name = `${kind}NotFound`;
        }
      }
      const [full, missing] = await received(t.tuple(Full, NotFound), [new Full([1]), new NotFound("User", 404)]);
      expect([full.message, full.code, full.name]).to.deep.equal(["It is full", FULL, "Error"]);
      expect([missing.name, missing.status]).to.deep.equal(["Error", undefined]);
    });

    it("lists a field that is for requests only once it is assigned", async () => {
      class Account {
        @field(t.string) name;
        @field(t.string) @Exclude({ toPlainOnly: true }) password;
      }
      const got = await received(Account, { name: "ida", password: "old" });
      expect(["password" in got, { ...got }]).to.deep.equal([true, { name: "ida" }]);
      const sealed = Object.seal(await received(Account, { name: "ida" }));
      got.password = sealed.password = "new";
      expect(sealed.password).to.equal("new");
      expect({ ...got }).to.deep.equal({ name: "ida", password: "new" });
    });

    it("gives an error in it a message only if that is the same for every argument, and no cause", async () => {
      class Gone extends Error {
        @field(t.int) id;
        constructor(id) {
          super("It is gone", { cause: id ?? "none" });
          this.id = id;
        }
      }
      class Short extends Error {
        @field(t.int) left;
        constructor({ left = 0 } = {}) {
          super(`Only ${left} left`);
          this.left = left;
        }
      }
      const [gone, short] = await received(t.tuple(Gone, Short), [new Gone(1), new Short({ left: 3 })]);
      expect([gone.message, gone.cause, short.message, short.left]).to.deep.equal(["It is gone", undefined, "", 3]);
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

describe("a declared error", () => {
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

  it("has the server's message where the constructor gives the same, and otherwise the tag", async () => {
    expect(await caught(Short, new Short(0))).to.include({ message: "Only 0 left", code: "short" });
    for (const error of [new Short(3), new Short(0, "other"), Object.assign(new Short(0), { message: "later" })]) {
      const { message, stack } = await caught(Short, error);
      expect([message, stack.split("\n")[0]]).to.deep.equal(["Tag", "Tag: Tag"]);
    }
  });

  it("has no name, code or status that a subclass or later code has changed, and keeps the others", async () => {
    class Refused extends Error {
      @field(t.int) seat = 1;
      name = "Refused";
      code = "refused";
      status = 400;
      get statusCode() {
        return 400;
      }
    }
    class Taken extends Refused {
      name = "Taken";
      code = "taken";
      get statusCode() {
        return 409;
      }
    }
    async function labelsOf(error) {
      const { name, code, status, statusCode } = await caught(Refused, error);
      return [name, code, status, statusCode];
    }
    expect(await labelsOf(new Refused())).to.deep.equal(["Refused", "refused", 400, 400]);
    expect(await labelsOf(new Taken())).to.deep.equal(["Tag", undefined, 400, undefined]);
    expect(await labelsOf(make(Refused, { status: 410 }))).to.deep.equal(["Refused", "refused", undefined, 400]);
    expect("code" in (await caught(Refused, new Taken()))).to.equal(false);
  });

  it("has a code that is a field, and no word of it beside the error", async () => {
    class Coded extends Error {
      @field(t.string) code = "usual";
    }
    const error = make(Coded, { code: "other" });
    const api = createApi().fromValue(contract({ echo: { throws: { Coded } } }), { echo: () => Promise.reject(error) });
    expect((await post(api, "[]")).json).to.have.keys("error", "handled", "ignored");
    expect((await caught(Coded, error)).code).to.equal("other");
  });

  it("has the tag as its message where the constructor needs arguments", async () => {
    class Needy extends Error {
      @field(t.int) left;
      constructor({ left }) {
        super(`Only ${left} left`);
        this.left = left;
      }
    }
    const error = await caught(Needy, new Needy({ left: 3 }));
    expect(error).to.be.instanceOf(Needy).and.include({ left: 3, message: "Tag" });
    expect(error.stack).to.match(/^Tag: Tag\n\s+at /);
  });

  it("has the tag as its message where that was built from a missing argument, whatever the server says", async () => {
    class Missing extends Error {
      constructor(id?) {
        super(`No user ${id}`);
      }
    }
    expect((await caught(Missing, new Missing())).message).to.equal("Tag");
  });
});

describe("a DTO's @Type beside a transform", () => {
  class Loan {
    @Type(() => Date) due = new Date(0);
    @Transform(({ value }) => value / 100) fee = 500;
  }

  for (const way of [{}, { toPlainOnly: true }]) {
    it(`gives instances and dates to a caller and from a store, with ${JSON.stringify(way)}`, async () => {
      class Member {
        @Type(() => Loan) @Transform(({ value }) => value.slice(1), way) loans = [new Loan(), new Loan()];
        @Type(() => Loan) @Transform(() => 7, way) latest = new Loan();
        @Type(() => Date) @Transform(({ value }) => value.toISOString(), way) since = new Date(5);
      }
      const stored = decode(Member, encode(Member, new Member()));
      const expected = make(Member, { loans: [make(Loan, { fee: 5 })], latest: 7, since: new Date(5) });
      expect(stored).to.deep.equal(expected);
      for (const value of [new Member(), stored]) {
        const member = await resultApi(Member, value).client.echo();
        expect(member).to.deep.equal(expected);
        expect(member.loans[0]).to.be.instanceOf(Loan);
      }
    });
  }

  it("leaves what is on the wire to the other half of a pair", async () => {
    class Stamp {
      @Type(() => Date)
      @Transform(({ value }) => Date.parse(value.slice(0)), { toClassOnly: true })
      @Transform(({ value }) => new Date(value), { toPlainOnly: true })
      at = 5;
    }
    const received = await resultApi(Stamp, new Stamp()).client.echo();
    expect([received.at, decode(Stamp, encode(Stamp, received)).at]).to.deep.equal([5, 5]);
  });

  it("loses nothing of what 0.2 stored before the transform", () => {
    class Member {
      @Type(() => Loan) @Transform(({ value }) => ({ fee: value.cents })) loan;
      @Type(() => Date) @Transform(() => new Date(0)) since;
    }
    const { loan, since } = decode(Member, '{"loan":{"cents":500},"since":"never"}');
    expect([loan.cents, since]).to.deep.equal([500, "never"]);
  });
});

describe("an accessor of a result's class", () => {
  it("adds no key for a value that did not come", async () => {
    class Shelf {
      @Expose() id = 1;
      @Expose() get books() {
        return this.isLoaded ? Promise.resolve(this.loaded) : expect.fail("It would be loaded");
      }
      set books(books) {
        Object.assign(this, { isLoaded: true, loaded: books });
      }
    }
    const shelf = await resultApi(Shelf, { id: 1, books: undefined }).client.echo();
    expect([Object.keys(shelf), shelf.books]).to.deep.equal([["id"], undefined]);
  });

  it("forgets its initial value if it is excluded, and may still follow the properties that came", async () => {
    class User {
      #role = "guest";
      @Expose() name = "Ida";
      @Exclude() get role() {
        return this.#role;
      }
      set role(role) {
        this.#role = role;
      }
      @Exclude() get title() {
        return `Dr ${this.name}`;
      }
      set title(title) {
        this.name = title.slice(3);
      }
    }
    const { role, title } = await resultApi(User, new User()).client.echo();
    expect([role, title]).to.deep.equal([undefined, "Dr Ida"]);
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

  it("is not held to its fields' schemas where it holds JSON already", async () => {
    const Row = model({ id: t.int, tags: t.array(t.date) });
    expect(await sent(t.json, make(Row, { id: "7", tags: [1] }))).to.deep.equal({ id: "7", tags: [1] });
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
