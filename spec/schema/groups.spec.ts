import { expect } from "chai";
import { decode, encode, field, standardSchema, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { toOpenApi } from "class-remoting/openapi";
import { createApi } from "class-remoting/server";
import { Expose, instanceToPlain, Transform, Type } from "class-transformer";
import { IsEmpty, IsInt, MaxLength, Min, MinLength, validate, ValidateNested } from "class-validator";
import { contract, echoApi, make, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";

class Card {
  @field(t.string) @Transform(() => "****", { groups: ["public"] }) number = "4411";
  @field(t.option(t.int)) @Expose({ groups: ["admin"] }) limit = 5;
}
class User {
  @field(t.string) name = "ida";
  @field(t.string) @Expose({ groups: ["admin", "self"] }) email = "ida@example.com";
  @field(t.array(t.oneOf({ Card }))) cards = [new Card()];
  @field(t.option(t.lazy(() => User))) boss;
}
class CardDto {
  @Transform(() => "****", { groups: ["public"] }) number = "4411";
  @Expose({ groups: ["admin"] }) limit = 5;
}
class UserDto {
  @Expose() name = "ida";
  @Expose({ groups: ["admin", "self"] }) email = "ida@example.com";
  @Type(() => CardDto) typed = [new CardDto()];
  @Expose() untyped = new CardDto();
}

describe("t.groups", () => {
  for (const groups of [["admin"], ["self"], ["public"], ["public", "admin"]]) {
    it(`sends what instanceToPlain does with ${groups.join(" and ")}`, async () => {
      const dto = new UserDto();
      const theirs = instanceToPlain(dto, { groups });
      expect(await sent(t.groups(UserDto, ...groups), dto)).to.deep.equal(theirs);
      expect(await sent(t.groups(t.json, ...groups), dto)).to.deep.equal(theirs);
      const { name, email, cards } = await sent(t.groups(User, ...groups), new User());
      expect([name, email, cards[0].Card]).to.deep.equal([theirs.name, theirs.email, theirs.untyped]);
    });
  }

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`gives the caller instances, and leaves the class without groups as it was, in ${name}`, async () => {
      const user = make(User, { boss: new User() });
      const schema = t.tuple(t.groups(User, "admin"), User, t.groups(UserDto, "admin"), UserDto);
      const [full, plain, fullDto, dto] = await resultApi(schema, [user, user, new UserDto(), new UserDto()], {
        format,
      }).client.echo();
      expect(full.boss).to.be.instanceOf(User).and.include({ email: "ida@example.com" });
      expect([full.cards[0].limit, fullDto.typed[0].limit]).to.deep.equal([5, 5]);
      expect([plain.boss.email, plain.cards[0].limit, dto.email]).to.deep.equal([undefined, undefined, undefined]);
    });
  }

  it("lets the nearest groups win, and works with derived models and encode", async () => {
    const inner = t.object({ own: t.groups(Card, "public"), other: Card });
    expect(await sent(t.groups(inner, "admin"), { own: new Card(), other: new Card() })).to.deep.equal({
      own: { number: "****" },
      other: { number: "4411", limit: 5 },
    });
    for (const schema of [t.groups(t.pick(User, "email"), "self"), t.pick(t.groups(User, "self"), "email")])
      expect({ ...decode(schema, encode(schema, new User())) }).to.deep.equal({ email: "ida@example.com" });
  });

  const RULES = [
    ["id", IsEmpty({ groups: ["create"] })],
    ["id", Min(1, { groups: ["update"] })],
    ["name", MinLength(3, { always: true })],
    ["name", MaxLength(1)],
  ];
  class Post {
    @field(t.option(t.int)) id;
    @field(t.string) name;
  }
  class PostDto {}
  for (const [key, rule] of RULES) for (const { prototype } of [Post, PostDto]) rule(prototype, key);

  it("runs the rules that validate() does with those groups", async () => {
    for (const Type of [Post, PostDto]) {
      for (const group of ["create", "update", "other"]) {
        const value = { id: 0, name: "ab" };
        const errors = await validate(make(Type, value), { groups: [group] });
        const theirs = errors.flatMap(({ constraints }) => Object.values(constraints));
        const { json } = await post(echoApi(t.groups(Type, group)).api, JSON.stringify([value]));
        expect(json.error.issues.map(({ message }) => message)).to.have.members(theirs);
        const { issues } = standardSchema(t.groups(Type, group))["~standard"].validate(value);
        expect(issues.map(({ message }) => message)).to.have.members(theirs);
      }
    }
  });

  it("reaches a nested DTO, whose whitelist goes by the groups too", async () => {
    class Line {
      @IsInt({ groups: ["create"] }) count;
      @IsInt({ groups: ["update"] }) id;
    }
    class Order {
      @ValidateNested({ always: true }) @Type(() => Line) line;
    }
    const { api, seen } = echoApi(t.groups(Order, "create"));
    expect((await post(api, '[{"line":{"count":"x"}}]')).status).to.equal(400);
    await post(api, '[{"line":{"count":1,"id":"x"}}]');
    expect({ ...seen[0].line }).to.deep.equal({ count: 1 });
  });

  it("skips an absent field of a partial", async () => {
    expect((await post(echoApi(t.groups(t.partial(Post), "update")).api, "[{}]")).status).to.equal(200);
  });

  it("is a schema of its own in the OpenAPI document", () => {
    const Contract = contract({ mine: { returns: t.groups(User, "self") }, theirs: { returns: User } });
    const api = createApi().fromValue(Contract, { mine() {}, theirs() {} });
    const { schemas } = toOpenApi(api, { title: "T", version: "1" }).components;
    expect(schemas["User.self"].properties).to.have.property("email");
    expect(schemas.User.properties).to.not.have.property("email");
  });

  it("gives a DTO's subtype a schema of its own there too", () => {
    class Wallet {
      @Type(() => Object, { discriminator: { property: "kind", subTypes: [{ name: "card", value: CardDto }] } }) means;
    }
    const Contract = contract({ mine: { returns: t.groups(Wallet, "admin") }, theirs: { returns: Wallet } });
    const api = createApi().fromValue(Contract, { mine() {}, theirs() {} });
    const { schemas } = toOpenApi(api, { title: "T", version: "1" }).components;
    expect(schemas["CardDto.admin"].properties).to.have.property("limit");
    expect(schemas.CardDto.properties).to.not.have.property("limit");
  });

  it("chooses among the rules of t.checked", async () => {
    const Id = t.checked(t.int, Min(1, { groups: ["update"] }));
    const statusIn = async (group) => (await post(echoApi(t.groups(Id, group)).api, "[0]")).status;
    expect([await statusIn("update"), await statusIn("create")]).to.deep.equal([400, 200]);
  });

  it("is told to a transform in its options", async () => {
    class Contact {
      @Transform(({ options }) => options.groups) phone = "555";
    }
    expect(await sent(t.groups(Contact, "public"), new Contact())).to.deep.equal({ phone: ["public"] });
  });

  it("needs a name", () => expect(() => t.groups(User)).to.throw("t.groups takes one name or more"));
});
