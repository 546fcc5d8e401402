// The say that `toJSON` has beside an instance's decorators, where no schema names its keys.
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { Exclude, Expose, instanceToPlain, Transform, Type } from "class-transformer";
import { Allow, MinLength } from "class-validator";
import { make, resultApi } from "../support/contracts.js";
import { sent } from "../support/http.js";
import { muteWarnings } from "../support/warnings.js";

class Envelope {
  @Expose() data;
}

async function expectByEveryWay(value, shown) {
  expect(await sent(t.json, [value])).to.deep.equal([shown]);
  expect(await sent(t.record(t.json), value)).to.deep.equal(shown);
  expect(await sent(Envelope, { data: [value] })).to.deep.equal({ data: [shown] });
  expect(await resultApi(t.json, value, { format: msgpack }).client.echo()).to.deep.equal(shown);
  expect(JSON.parse(encode(t.json, value))).to.deep.equal(shown);
}

const inEuros = () => Transform(({ value }) => value / 100);

describe("an instance with decorators and a toJSON", () => {
  beforeEach(muteWarnings);

  for (const [what, declare] of Object.entries({
    "a rule": MinLength(1),
    "@Expose": Expose(),
    "@field": field(t.string),
    "@Expose and a transform": (...at) =>
      [Expose(), Transform(({ obj, key }) => obj[key])].forEach((one) => one(...at)),
  })) {
    it(`keeps back what that leaves out, though ${what} declares it`, async () => {
      class User {
        @declare name = "ida";
        @declare password = "secret";
        undeclared = "secret";
        toJSON() {
          return { name: this.name, undeclared: this.undeclared };
        }
      }
      await expectByEveryWay(new User(), { name: "ida" });
      expect(await sent(t.record(t.string), new User())).to.deep.equal({ name: "ida" });
    });
  }

  it("that only excludes sends those of its keys that both let out", async () => {
    class User {
      name = "ida";
      token = "secret";
      @Exclude() password = "secret";
      toJSON() {
        return { name: this.name, password: this.password, renamed: this.password };
      }
    }
    await expectByEveryWay(new User(), { name: "ida" });
  });

  it("sends what that has masked, trimmed or filtered", async () => {
    class Post {
      @Allow() title;
      isDraft = false;
    }
    class User {
      @Allow() card = "4242424242421234";
      @Allow() settings = { since: new Date(0), token: "secret" };
      @Allow() posts = [make(Post, { title: "secret", isDraft: true }), make(Post, { title: "a" })];
      toJSON() {
        const posts = this.posts.filter(({ isDraft }) => !isDraft);
        return { card: this.card.slice(-4), settings: { year: this.settings.since.getUTCFullYear() }, posts };
      }
    }
    await expectByEveryWay(new User(), { card: "1234", settings: { year: 1970 }, posts: [{ title: "a" }] });
  });

  it("gives its transforms, getters and methods the real object", async () => {
    class User {
      #suffix = "!";
      @Allow() isPrivate = true;
      @Transform(({ value, obj }) => (obj.isPrivate ? "***" : value)) name = "ida";
      @Expose() get initial() {
        return this.name[0] + this.#suffix;
      }
      @Expose() greet() {
        return `hi${this.#suffix}`;
      }
      toJSON() {
        return { name: this.name };
      }
    }
    expect(await sent(t.json, new User())).to.deep.equal({ name: "***", initial: "i!", greet: "hi!" });
  });

  it("loses nothing, and is converted once, if that calls instanceToPlain", async () => {
    class Entity {
      toJSON() {
        return instanceToPlain(this);
      }
    }
    class Price extends Entity {
      @inEuros() amount = 500;
      undeclared = "secret";
    }
    class Order extends Price {
      @Expose({ name: "order_id" }) id = 1;
      @Expose({ groups: ["admin"] }) note = "late";
      @Allow() prices = [new Price()];
      @Type(() => Price) column = { amount: 700 };
    }
    const shown = { id: 1, amount: 5, prices: [{ amount: 5 }], column: { amount: 7 } };
    expect(await sent(t.json, new Order())).to.deep.equal(shown);
    expect(await sent(t.groups(t.json, "admin"), new Order())).to.deep.equal({ ...shown, note: "late" });
    expect(await sent(t.json, decode(Price, encode(Price, new Price())))).to.deep.equal({ amount: 5 });
  });

  it("keeps back an exposed accessor that it leaves out, and cuts a cycle in a column as it does", async () => {
    class User {
      #pin = "secret";
      @Allow() tree = { children: [] };
      @Expose() get pin() {
        return this.#pin;
      }
      set pin(pin) {
        this.#pin = pin;
      }
      toJSON() {
        return { tree: { size: this.tree.children.length } };
      }
    }
    const user = new User();
    user.tree.children.push(user.tree);
    await expectByEveryWay(user, { tree: { size: 1 } });
  });

  it("does not have it called on a plain column that stands for it", async () => {
    class Card {
      #note = "";
      @Allow() number;
      toJSON() {
        return { note: this.#note };
      }
    }
    class User {
      @Type(() => Card) data = { number: "4242" };
    }
    expect(await sent(Envelope, new User())).to.deep.equal({ data: { number: "4242" } });
  });

  it("has a field that it lists as an array written by its schema", async () => {
    class Tagged {
      @field(t.set(t.string)) tags = new Set(["a"]);
      toJSON() {
        return { tags: [...this.tags] };
      }
    }
    await expectByEveryWay(new Tagged(), { tags: ["a"] });
  });

  it("goes by the schema alone where that names its class", async () => {
    class User {
      @Allow() name = "ida";
      toJSON() {
        return {};
      }
    }
    class Team {
      @Type(() => User) lead = new User();
      @Type(() => Object, { discriminator: { property: "kind", subTypes: [{ name: "user", value: User }] } })
      deputy = new User();
    }
    expect(await sent(User, new User())).to.deep.equal({ name: "ida" });
    expect(await sent(Team, new Team())).to.deep.equal({
      lead: { name: "ida" },
      deputy: { kind: "user", name: "ida" },
    });
  });
});
