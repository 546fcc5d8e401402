import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { field, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createTopic, memoryStore } from "class-remoting/server";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { Allow, Min, ValidateNested } from "class-validator";
import { echoApi, make, model, rejection, resultApi } from "../support/contracts.js";
import { post, sent } from "../support/http.js";
import { scratch } from "../support/processes.js";

class Entity {
  name = "ida";
  @Exclude() pin = "4411";
}

describe("what a class excludes", () => {
  it("stays out of a DTO's untyped property, at any depth", async () => {
    class Page {
      @Expose() items;
    }
    class Bag {
      inside = [new Entity()];
    }
    class Wrapper {
      toJSON = () => ({ wrapped: new Entity() });
    }
    const ida = { name: "ida" };
    expect(await sent(Page, { items: [new Entity(), { a: new Entity() }, new Bag(), new Wrapper()] })).to.deep.equal({
      items: [ida, { a: ida }, { inside: [ida] }, { wrapped: ida }],
    });
  });

  it("stays out where another class declares it", async () => {
    class View {
      @Expose() name;
      @Expose() pin;
    }
    class Holder {
      @Type(() => View) typed;
      @Type(({ newObject }) => newObject.type) generic;
      @Transform(({ obj }) => obj.typed) @Expose() moved;
    }
    const ida = { name: "ida" };
    expect(await sent(View, new Entity())).to.deep.equal(ida);
    expect(await sent(Holder, { typed: new Entity(), generic: [new Entity()] })).to.deep.equal({
      typed: ida,
      generic: [ida],
      moved: ida,
    });
  });

  for (const [name, format] of [["JSON"], ["MessagePack", msgpack]]) {
    it(`stays out of models, objects, records and t.json, in ${name}`, async () => {
      class Member {
        @field(t.string) name;
        @field(t.option(t.string)) pin;
      }
      for (const schema of [
        Member,
        t.object({ name: t.string, pin: t.option(t.string) }),
        t.record(t.string),
        t.json,
      ]) {
        const got = await resultApi(schema, new Entity(), { format }).client.echo();
        expect([got.name, got.pin]).to.deep.equal(["ida", undefined]);
      }
    });

    it(`fails a result whose schema requires it, in ${name}`, async () => {
      const errors = [];
      const options = { format, onError: (error) => void errors.push(error.message) };
      await rejection(resultApi(t.object({ pin: t.string }), new Entity(), options).client.echo());
      expect(errors[0]).to.include("pin: Entity excludes it");
    });
  }

  it("as a whole stays excluded in its subclasses, which add what they declare", async () => {
    @Exclude()
    class Member {
      @field(t.string) @Expose() name = "ida";
      @field(t.option(t.string)) pin = "4411";
    }
    class Admin extends Member {
      @field(t.int) level = 1;
    }
    @Exclude()
    class Secretive {
      pin = "4411";
    }
    class Page {
      @Expose() items;
    }
    expect(await sent(Admin, new Admin())).to.deep.equal({ name: "ida", level: 1 });
    expect(await sent(Page, { items: new (class extends Secretive {})() })).to.deep.equal({ items: {} });
    const { api, seen } = echoApi(Admin);
    await post(api, '[{"name":"al","pin":"1","level":2}]');
    expect(seen[0].pin).to.equal("4411");
  });

  it("or masks in a subclass is masked in a result of its parent", async () => {
    class Card {
      @Expose() number = "4411";
    }
    class MaskedCard extends Card {}
    Transform(() => "****")(MaskedCard.prototype, "number");
    expect(await sent(Card, new MaskedCard())).to.deep.equal({ number: "****" });
  });

  it("is not taken under its wire name either", async () => {
    class Signup {
      @Allow() @Expose({ name: "is_admin" }) @Exclude({ toClassOnly: true }) isAdmin;
    }
    const { api, seen } = echoApi(Signup);
    await post(api, '[{"is_admin":true,"isAdmin":true}]');
    expect({ ...seen[0] }).to.deep.equal({});
  });
});

describe("a second copy of class-transformer, loaded late", () => {
  it("has its decorators honoured in models, DTOs and entities", async () => {
    const require = createRequire(import.meta.url);
    const folder = scratch({ "package.json": "{}" });
    cpSync(dirname(require.resolve("class-transformer")), folder, { recursive: true });
    // This looks for copies, and so does the topic below, in the same tick.
    createTopic("notes", model({ text: t.string }));
    const copy = require(join(folder, "index.js"));
    class Member {
      @field(t.string) name = "ida";
      @field(t.string) @copy.Exclude() pin = "4411";
    }
    class Row {
      @copy.Exclude() pin = "4411";
    }
    class Line {
      @Min(1) count;
    }
    class Order {
      @ValidateNested({ each: true }) @copy.Type(() => Line) lines;
      @Expose() row;
    }
    createTopic("members", Member);
    expect(copy.Exclude).to.not.equal(Exclude);
    expect(await sent(Member, new Member())).to.deep.equal({ name: "ida" });
    expect(await sent(Order, make(Order, { row: new Row() }))).to.deep.equal({ row: {} });
    expect((await post(echoApi(Order).api, '[{"lines":[{"count":0}]}]')).status).to.equal(400);
  });

  /** An instance whose pin is excluded by a copy that was loaded in this tick, after a search for copies. */
  function lateMember() {
    const require = createRequire(import.meta.url);
    const folder = scratch({ "package.json": "{}" });
    cpSync(dirname(require.resolve("class-transformer")), folder, { recursive: true });
    createTopic("notes", model({ text: t.string }));
    const Member = model({ name: t.string, pin: [t.string, require(join(folder, "index.js")).Exclude()] });
    return make(Member, { name: "ida", pin: "4411" });
  }

  it("has them honoured by a model that is derived at once", async () => {
    const member = lateMember();
    expect(await sent(t.partial(member.constructor), { ...member })).to.deep.equal({ name: "ida" });
  });

  it("has them honoured in an item that is published at once", async () => {
    const [store, texts] = [memoryStore(), []];
    store.append = async (_, text) => void texts.push(text);
    await createTopic("any", t.json, { store }).publish("all", lateMember());
    expect(texts.map((text) => JSON.parse(text))).to.deep.equal([{ name: "ida" }]);
  });
});
