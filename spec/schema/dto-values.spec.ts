import { expect } from "chai";
import { field, standardSchema, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { Expose, Transform, Type } from "class-transformer";
import { Allow, IsInt, IsOptional, IsString, Min, ValidateNested, ValidatePromise } from "class-validator";
import { contract, echoApi, make, rejection, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";

async function received(Type, json) {
  const seen = [];
  const api = createApi().fromValue(contract({ echo: { args: [Type] } }), { echo: (value) => seen.push(value) });
  const { status, text } = await post(api, `[${json}]`);
  expect(status, text).to.equal(200);
  return seen[0];
}

describe("a DTO's own code", () => {
  class Id {
    #serial = 255;
    toString() {
      return this.#serial.toString(16);
    }
  }

  it("gets the real values of a result", async () => {
    class Note {
      @Transform(({ value }) => value.toString()) id = new Id();
      @Type(() => String) author = new Id();
      @Transform(({ value }) => [...value]) tags = new Set(["a"]);
      @Transform(({ value }) => value.toString("hex")) hash = Buffer.of(1);
      @Transform(({ value }) => value.toString()) unset = undefined;
      @Expose() link = new URL("https://example.com/");
      #secret = 2;
      @Expose() get doubled() {
        return this.#secret * 2;
      }
    }
    expect(await sent(Note, new Note())).to.deep.equal({
      id: "ff",
      author: "ff",
      tags: ["a"],
      hash: "01",
      link: "https://example.com/",
      doubled: 4,
    });
  });

  it("gets the whole input of an argument, whose undeclared keys are dropped afterwards", async () => {
    class Line {
      @Allow() count;
    }
    class Query {
      @Expose() @Transform(({ obj }) => obj.q * 3) @IsOptional() search;
      @Allow() @Type(() => Line) @Transform(({ value }) => Object.assign(value, { count: value.qty })) line;
    }
    const query = await received(Query, '{"q":0.3333333333333333,"line":{"qty":2}}');
    expect([{ ...query }, Object.keys(query.line)]).to.deep.equal([
      { search: 1, line: make(Line, { count: 2 }) },
      ["count"],
    ]);
  });

  it("is not run where nothing declares it, and a result is left as it was", async () => {
    const ran = [];
    class Cat {
      @Expose() name;
    }
    class User {
      @Allow() @Type(() => Cat, { discriminator: { property: "kind", subTypes: [{ name: "cat", value: Cat }] } }) pet;
      remove = () => ran.push("remove");
      set admin(value) {
        ran.push("admin");
      }
    }
    await received(User, '{"admin":true}');
    const pet = Object.freeze(make(Cat, { name: "c" }));
    expect([await sent(User, make(User, { pet })), ran]).to.deep.equal([{ pet: { kind: "cat", name: "c" } }, []]);
  });

  it("may choose a nested class by a renamed sibling, at both ends", async () => {
    class Bank {
      @IsString() @Expose({ name: "iban" }) account;
    }
    class Card {
      @IsString() holder;
    }
    class Payment {
      @IsString() @Expose({ name: "by" }) method;
      @ValidateNested() @Type(({ object }) => ((object.by ?? object.method) === "bank" ? Bank : Card)) details;
    }
    const { client, seen } = echoApi(Payment);
    const back = await client.echo({ method: "bank", details: { account: "a1" } });
    for (const { details } of [seen[0], back]) expect(details).to.be.instanceOf(Bank).and.include({ account: "a1" });
    expect((await rejection(client.echo({ method: "card", details: {} }))).issues[0].path).to.deep.equal([
      0,
      "details",
      "holder",
    ]);
  });

  it("may be an async transform under @ValidatePromise", async () => {
    class Later {
      @Transform(async ({ value }) => value - 1) @ValidatePromise() @Min(1) count;
    }
    expect(await (await received(Later, '{"count":2}')).count).to.equal(1);
    expect((await post(echoApi(Later).api, '[{"count":1}]')).json.error.issues).to.deep.equal([
      { path: [0, "count"], message: "count must not be less than 1" },
    ]);
  });

  it("gets a Set or a Map where the compiler recorded one", async () => {
    class Lists {
      @Allow() @Type(() => Number) @Reflect.metadata("design:type", Set) set;
      @Allow() @Type(() => Number) @Reflect.metadata("design:type", Map) map;
    }
    expect({ ...(await received(Lists, '{"set":["1"],"map":{"a":"2"}}')) }).to.deep.equal({
      set: new Set([1]),
      map: new Map([["a", 2]]),
    });
  });
});

describe("a relation that points back", () => {
  class Summary {
    @Expose() id;
  }
  class Post {
    @Type(() => Summary) author;
    @Expose() loose;
  }
  class Author {
    @Expose() id = 1;
    @Type(() => Post) posts;
  }

  it("is sent where its class shows less, and fails by path where it never ends", async () => {
    const author = new Author();
    author.posts = [make(Post, { author })];
    expect(await sent(Author, author)).to.deep.equal({ id: 1, posts: [{ author: { id: 1 } }] });
    author.posts[0].loose = author;
    const errors = [];
    await rejection(resultApi(Author, author, { onError: (error) => void errors.push(error.message) }).client.echo());
    expect(errors[0]).to.include("posts[0].loose: it holds itself");
  });
});

describe("a getter", () => {
  class Dto {
    first;
    @Expose() get full() {
      return this.first.toUpperCase();
    }
    @Expose() initial() {
      return this.first[0];
    }
  }
  class Model {
    first;
    @field(t.int) count = 1;
    @field(t.string) get full() {
      return this.first.toUpperCase();
    }
    @field(t.int) get twice() {
      return this.count * 2;
    }
  }

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`gives the caller what it gave on the server, in ${name}`, async () => {
      const get = (Type) => resultApi(Type, make(Type, { first: "al" }), { format }).client.echo();
      const [dto, model] = [await get(Dto), await get(Model)];
      expect([dto.full, dto.initial(), model.full, model.twice]).to.deep.equal(["AL", "a", "AL", 2]);
      expect(Object.assign(model, { count: 5 }).twice).to.equal(10);
    });
  }
});

describe("a patch", () => {
  class Model {
    @field(t.option(t.string)) nick;
    @field(t.option(t.nullable(t.string))) bio;
    undeclared;
  }
  class Plain {
    @field(t.option(t.string)) nick;
    @field(t.option(t.string)) bio;
  }
  class Dto {
    @IsOptional() @Expose() nick;
    @IsOptional() bio;
    undeclared;
  }

  it("has no key for what was not sent, at any depth", async () => {
    for (const Type of [Model, Plain, Dto]) {
      const { client, seen } = echoApi(t.array(Type));
      await client.echo([{ nick: "al" }, { bio: "b" }, make(Type, {})]);
      expect(seen[0].map(Object.keys), Type.name).to.deep.equal([["nick"], ["bio"], []]);
    }
  });
});

describe("standardSchema's value", () => {
  const cents = (options?) => Transform(({ value }) => value * 100, options);
  for (const way of [{}, { toClassOnly: true }, { toPlainOnly: true }]) {
    it(`is transformed once on its way to the method, with ${JSON.stringify(way)}`, async () => {
      class Model {
        @field(t.number) @cents(way) @Min(100) amount;
      }
      class Dto {
        @cents(way) @IsInt() @Min(100) amount;
      }
      // A client runs a DTO's one-way transform only as half of a pair.
      for (const Type of way.toPlainOnly ? [Model] : [Model, Dto]) {
        const { value } = await standardSchema(t.array(Type))["~standard"].validate([{ amount: 5, extra: 1 }]);
        expect(value[0])
          .to.be.instanceOf(Type)
          .and.deep.equal(make(Type, { amount: 5 }));
        const { client, seen } = echoApi(t.array(Type));
        await client.echo(value);
        expect(seen[0][0].amount).to.equal(500);
      }
    });
  }
});
