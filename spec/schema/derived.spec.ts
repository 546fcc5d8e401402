import { deepStrictEqual } from "node:assert";
import { type } from "arktype";
import { expect } from "chai";
import { decode, encode, field, t } from "class-remoting";
import { toOpenApi } from "class-remoting/openapi";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { IsInt, Length, Max, Min, MinLength, ValidateBy, ValidateIf } from "class-validator";
import fc from "fast-check";
import * as v from "valibot";
import { z } from "zod";
import { schemaAndValue, SEED } from "../support/arbitraries.js";
import { echoApi, make, model, resultApi } from "../support/contracts.js";
import { post } from "../support/http.js";

/** What a method receives for this JSON, or else the issues. */
async function received(schema, json) {
  const { api, seen } = echoApi(schema);
  const answer = await post(api, `[${json}]`);
  return answer.status === 400 ? answer.json.error.issues : seen[0];
}

const pathsOf = (issues) => issues.map(({ path }) => path.slice(1).join("."));

class Article {
  @field(t.string) @Length(1, 5) @Transform(({ value }) => value?.trim()) title;
  @field(t.default(t.int, 3)) @Min(1) stars;
  @field(t.nullable(t.string)) @Expose({ name: "sub_title" }) subtitle = "none";
  @field(t.option(t.string)) @Exclude({ toPlainOnly: true }) draft;
  shout() {
    return this.title.toUpperCase();
  }
}

describe("t.checked", () => {
  it("runs a rule on each item, and names it", async () => {
    const Tags = model({ tags: t.array(t.checked(t.string, Length(1, 2))) });
    const [issue, ...others] = await received(Tags, '{"tags":["a","abc"]}');
    expect([pathsOf([issue]), others]).to.deep.equal([["tags.1"], []]);
    expect(issue.message).to.include("tags");
  });

  it("skips an absent value, on either side of t.option", async () => {
    for (const count of [t.option(t.checked(t.int, Min(1))), t.checked(t.option(t.int), Min(1))]) {
      expect(await received(t.object({ count }), "{}")).to.deep.equal({});
      expect(pathsOf(await received(t.object({ count }), '{"count":0}'))).to.deep.equal(["count"]);
    }
  });

  it("leaves results alone", async () => {
    expect(await resultApi(t.checked(t.int, Min(1)), 0).client.echo()).to.equal(0);
  });

  const SECRET = "hunter2";
  for (const [library, rule] of Object.entries({
    zod: z.object({ mail: z.email().transform(() => "changed") }),
    valibot: v.object({ mail: v.pipe(v.string(), v.email(), v.toUpperCase()) }),
    "async valibot": v.objectAsync({ mail: v.pipeAsync(v.string(), v.email()) }),
    arktype: type({ mail: "string.email" }),
  })) {
    const schema = t.checked(t.object({ mail: t.string }), rule);

    it(`takes a schema of ${library}, and ignores its output`, async () => {
      expect(await received(schema, '{"mail":"a@example.com"}')).to.deep.equal({ mail: "a@example.com" });
    });

    it(`gives ${library}'s issues a path, and does not quote the value`, async () => {
      const issues = await received(schema, `{"mail":"${SECRET}"}`);
      expect(pathsOf(issues)).to.deep.equal(["mail"]);
      expect(JSON.stringify(issues)).to.not.include(SECRET);
    });
  }

  it("bounds another library's issues as it does ours", async () => {
    const zeros = JSON.stringify(Array(5000).fill(0));
    const ours = await received(t.array(t.checked(t.int, Min(1))), zeros);
    const theirs = await received(t.checked(t.array(t.int), v.array(v.pipe(v.number(), v.minValue(1)))), zeros);
    expect(theirs.length).to.be.within(1, ours.length).and.below(5000);
  });
});

describe("derived models", () => {
  it("t.partial has no defaults, and keeps absent and null apart", async () => {
    const Patch = t.partial(Article);
    const empty = await received(Patch, "{}");
    expect([empty instanceof Patch, Object.keys(empty), "shout" in empty]).to.deep.equal([true, [], false]);
    expect({ ...(await received(Patch, '{"sub_title":null,"title":" a "}')) }).to.deep.equal({
      title: "a",
      subtitle: null,
    });
    expect(pathsOf(await received(Patch, '{"title":"","stars":0}'))).to.deep.equal(["title", "stars"]);
  });

  it("t.pick and t.omit keep rules, defaults, names and exclusions", async () => {
    for (const Part of [t.pick(Article, "stars", "subtitle", "draft"), t.omit(Article, "title")]) {
      const { api, seen } = echoApi(Part);
      expect((await post(api, '[{"title":"a","sub_title":"b","draft":"c"}]')).json).to.deep.equal({
        stars: 3,
        sub_title: "b",
      });
      expect({ ...seen[0] }).to.deep.equal({ stars: 3, subtitle: "b", draft: "c" });
      expect(pathsOf(await received(Part, '{"stars":0,"sub_title":null}'))).to.deep.equal(["stars"]);
    }
  });

  it("t.extend keeps methods and rules, and leaves its source as it was", async () => {
    const Dated = t.extend(Article, { at: t.date });
    const json = (title) => `{"title":"${title}","sub_title":null,"at":"2026-01-01T00:00:00Z"}`;
    const dated = await received(Dated, json("a"));
    expect([dated.shout(), dated.at.getUTCFullYear()]).to.deep.equal(["A", 2026]);
    expect(pathsOf(await received(Dated, json("")))).to.deep.equal(["title"]);
    expect(await received(Article, json("a"))).to.not.have.property("at");
  });

  it("work on t.object, and on each other", async () => {
    const Patch = t.partial(
      t.omit(t.extend(t.object({ id: t.int }), { n: t.default(t.checked(t.int, Min(1)), 5) }), "id"),
    );
    expect(await received(Patch, '{"id":1}')).to.deep.equal({});
    expect(pathsOf(await received(Patch, '{"n":0}'))).to.deep.equal(["n"]);
  });

  it("refuse an unknown key, and a source with no fields", () => {
    expect(() => t.omit(Article, "titel")).to.throw('there is no field "titel"');
    expect(() => t.partial(t.string)).to.throw("t.partial takes");
  });
});

describe("encode and decode", () => {
  it("bring any value back", () =>
    fc.assert(
      fc.property(schemaAndValue, ({ schema, value }) => deepStrictEqual(decode(schema, encode(schema, value)), value)),
      { seed: SEED, numRuns: 500 },
    ));

  it("leave a result that a client received unchanged, whatever its transforms", async () => {
    class Price {
      @field(t.int)
      @Transform(({ value }) => value * 100, { toPlainOnly: true })
      @Transform(({ value }) => value + 1, { toClassOnly: true })
      cents;
    }
    class Row {
      @Expose({ name: "n" }) @IsInt() @Transform(({ value }) => value * 2, { toPlainOnly: true }) count;
      @Expose() @Type(() => Date) at;
    }
    const schema = t.tuple(Price, Row);
    const result = await resultApi(schema, [
      make(Price, { cents: 2 }),
      make(Row, { count: 2, at: new Date(5) }),
    ]).client.echo();
    expect([result[0].cents, result[1].count]).to.deep.equal([201, 4]);
    deepStrictEqual(decode(schema, encode(schema, result)), result);
  });

  it("hold nothing that is excluded", () => {
    expect(encode(Article, make(Article, { title: "a", stars: 1, draft: "secret" }))).to.not.include("secret");
  });

  it("name what does not fit, and do not quote it", () => {
    expect(() => encode(t.object({ n: t.int }), { n: 0.5 })).to.throw(/The value does not fit.*n/);
    expect(() => decode(t.object({ n: t.int }), '{"n":true}')).to.throw(/The text does not fit.*n/);
    expect(() => decode(t.int, "secret")).to.throw(SyntaxError, /^The text to decode is not JSON$/);
  });
});

describe("a derived model's rules", () => {
  const statusOf = async (schema, value) => (await post(echoApi(schema).api, JSON.stringify([value]))).status;
  const statusesOf = (schemas, value) => Promise.all(schemas.map((schema) => statusOf(schema, value)));

  it("run on what a transform has turned into undefined", async () => {
    const Account = model({ name: [t.string, Transform(({ value }) => value.trim() || undefined), MinLength(1)] });
    expect(await statusesOf([Account, t.partial(Account)], { name: " " })).to.deep.equal([400, 400]);
    expect(await statusOf(t.partial(Account), {})).to.equal(200);
  });

  it("also see what the source's setter would make of a value", async () => {
    class Person {
      #name = "";
      @field(t.string) @MinLength(3) get name() {
        return this.#name;
      }
      set name(text) {
        this.#name = text.trim();
      }
    }
    const schemas = [Person, t.pick(Person, "name"), t.partial(Person)];
    expect(await statusesOf(schemas, { name: " a  " })).to.deep.equal([400, 400, 400]);
    expect(await statusesOf(schemas, { name: " abc" })).to.deep.equal([200, 200, 200]);
    expect(await statusOf(t.partial(Person), {})).to.equal(200);
  });

  it("also see what the source's getter would give, where its fields are there", async () => {
    class Order {
      @field(t.int) price = 0;
      @field(t.int) count = 0;
      @field(t.int) @Max(100) get total() {
        return this.price * this.count;
      }
    }
    const schemas = [Order, t.pick(Order, "price", "count", "total"), t.partial(Order)];
    expect(await statusesOf(schemas, { price: 50, count: 50, total: 1 })).to.deep.equal([400, 400, 400]);
    expect(await statusesOf(schemas, { price: 5, count: 5, total: 25 })).to.deep.equal([200, 200, 200]);
    for (const patch of [
      { price: 50, count: 50 },
      { price: 50, total: 1 },
    ])
      expect(await statusOf(t.partial(Order), patch)).to.equal(200);
    const { json } = await post(echoApi(schemas[1]).api, '[{"price":50,"count":50,"total":101}]');
    expect(json.error.issues).to.have.length(1);
  });

  it("take a value whose setter in the source also writes a field that is left out", async () => {
    class User {
      @field(t.string) domain;
      #email;
      @field(t.string) @MinLength(3) get email() {
        return this.#email;
      }
      set email(text) {
        [this.#email, this.domain] = [text.trim(), text.split("@")[1]];
      }
    }
    const Login = t.pick(User, "email");
    expect([await statusOf(Login, { email: "a@b" }), await statusOf(Login, { email: " @ " })]).to.deep.equal([
      200, 400,
    ]);
  });

  it("refuse a value where one of them throws for want of another field", async () => {
    const isAfter = (to, { object }) => to.getTime() > object.from.getTime();
    for (const validate of [isAfter, async (...args) => isAfter(...args)]) {
      const Booking = model({ from: t.date, to: [t.date, ValidateBy({ name: "after", validator: { validate } })] });
      expect(await statusOf(t.partial(Booking), { to: new Date(1) })).to.equal(400);
      expect(await statusOf(t.partial(Booking), { from: new Date(0), to: new Date(1) })).to.equal(200);
    }
  });

  it("make no field of a partial required in the OpenAPI document", () => {
    const Patch = t.partial(model({ name: [t.string, MinLength(1)] }));
    const { schemas } = toOpenApi(echoApi(Patch).api, { title: "T", version: "1" }).components;
    const [, patch] = Object.entries(schemas).find(([name]) => name.startsWith("Partial"));
    expect(patch).to.have.nested.property("properties.name");
    expect(patch.required ?? []).to.deep.equal([]);
  });

  it("see a default as the source would have transformed it", async () => {
    const Customer = model({
      kind: [t.default(t.string, "company"), Transform(({ value }) => value.toUpperCase())],
      vat: [t.option(t.string), ValidateIf(({ kind }) => kind === "COMPANY"), MinLength(5)],
    });
    expect(await statusesOf([Customer, t.partial(Customer)], { vat: "x" })).to.deep.equal([400, 400]);
  });
});
