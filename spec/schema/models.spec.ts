import { inspect } from "node:util";
import { expect } from "chai";
import { arg, field, standardSchema, t } from "class-remoting";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { createTestClient } from "class-remoting/testing";
import { Exclude, Expose, Transform } from "class-transformer";
import { IsEmail, IsNotEmpty, Length, Min, MinLength, ValidateBy, ValidateIf } from "class-validator";
import { contract, echoApi, make, model, rejection } from "../support/contracts.js";
import { post } from "../support/http.js";

const pathsOf = async (schema, body) =>
  (await post(echoApi(schema).api, body)).json.error.issues.map(({ path }) => path);

describe("a model", () => {
  class Person {
    @field(t.string) name;
    @field(t.option(t.int)) retries = 4;
    @field(t.string) get shout() {
      return this.name.toUpperCase();
    }
    greet() {
      return `Hi ${this.name}`;
    }
  }
  class Pilot extends Person {
    @field(t.int) hours;
  }

  it("arrives as an instance at both ends, with its inherited fields", async () => {
    const { client, seen } = echoApi(Pilot);
    const back = await client.echo(make(Pilot, { name: "Al", hours: 2 }));
    for (const value of [seen[0], back]) {
      expect(value).to.be.instanceOf(Pilot).and.include({ hours: 2, shout: "AL" });
      expect(value.greet()).to.equal("Hi Al");
    }
  });

  it("keeps an optional field's initial value only while it is absent", async () => {
    const { api } = echoApi(Person);
    expect((await post(api, '[{"name":"a"}]')).json).to.deep.equal({ name: "a", retries: 4, shout: "A" });
    expect((await post(api, '[{"name":"a","retries":0}]')).json.retries).to.equal(0);
  });

  it("must be an object, and be there", async () => {
    const Settings = model({ theme: model({ dark: t.option(t.boolean) }) });
    expect((await post(echoApi(Settings).api, '[{"theme":[]}]')).json.error.message).to.equal(
      "[0].theme: expected an object, but got an array",
    );
    expect(await pathsOf(Settings, "[{}]")).to.deep.equal([[0, "theme"]]);
  });

  it("has its rules run inside every container", async () => {
    const Seat = model({ row: [t.int, Min(1)] });
    const bad = '{"row":-6}';
    const carried = t.custom(Seat, { encode: (row) => ({ row }), decode: ({ row }) => row });
    const cases = [
      [t.array(Seat), `[{"row":2},${bad}]`, [1]],
      [t.set(Seat), `[${bad}]`, [0]],
      [t.tuple(t.int, t.option(Seat)), `[1,${bad}]`, [1]],
      [t.map(t.string, Seat), `{"k":${bad}}`, ["k"]],
      [t.map(Seat, t.int), `[[${bad},1]]`, [0]],
      [t.record(t.lazy(() => Seat)), `{"k":${bad}}`, ["k"]],
      [t.result(t.int, Seat), `{"Error":${bad}}`, ["error"]],
      [t.oneOf({ Seat }), `{"Seat":${bad}}`, []],
      [carried, bad, []],
    ];
    for (const [schema, json, path] of cases)
      expect(await pathsOf(schema, `[${json}]`)).to.deep.equal([[0, ...path, "row"]]);
  });

  it("reports wrong shapes and broken rules together, and runs no rule on a result", async () => {
    const Pair = model({ a: [t.int, Min(1)], b: [t.int, Min(1)] });
    expect(await pathsOf(Pair, '[{"a":"x","b":0}]')).to.deep.equal([
      [0, "a"],
      [0, "b"],
    ]);
    expect(await echoApi(Pair, {}, () => ({ a: 0, b: 0 })).client.echo({ a: 1, b: 1 })).to.include({ a: 0 });
  });

  it("picks the nearest class in t.oneOf", async () => {
    expect(
      await echoApi(t.oneOf({ Person, Pilot })).client.echo(make(Pilot, { name: "a", hours: 1 })),
    ).to.be.instanceOf(Pilot);
  });

  it("treats an odd field name as a name, never as code", async () => {
    const name = '"]; throw 1; //\u2028${x}`\\';
    const Odd = model({ [name]: [t.int, Min(1)] });
    for (const format of [undefined, msgpack])
      expect(await echoApi(Odd, { format }).client.echo({ [name]: 1 })).to.have.property(name, 1);
    expect(await pathsOf(Odd, JSON.stringify([{ [name]: 0 }]))).to.deep.equal([[0, name]]);
  });
});

describe("class-transformer on a model", () => {
  class Account {
    @field(t.string) @Expose({ name: "user_name" }) @MinLength(2) name;
    @field(t.string) @Exclude({ toPlainOnly: true }) @MinLength(8, { message: "$value is too short" }) password;
    @field(t.option(t.int)) @Exclude({ toClassOnly: true }) @Min(1) id;
    @field(t.option(t.string)) @Exclude() doorPin;
  }

  it("renames, and sends each excluded field only its own way", async () => {
    const { api, client, seen } = echoApi(Account, {}, (account) => ({ ...account, id: 7, doorPin: "1234" }));
    const back = await client.echo({ name: "Al", password: "long enough", id: 1, doorPin: "0" });
    expect({ ...seen[0] }).to.deep.equal({ name: "Al", password: "long enough" });
    expect({ ...back }).to.deep.equal({ name: "Al", id: 7 });
    expect((await post(api, '[{"user_name":"Al","password":"long enough","doorPin":"9"}]')).text).to.equal(
      '{"user_name":"Al","id":7}',
    );
    expect(await pathsOf(Account, '[{"user_name":"A","password":"long enough"}]')).to.deep.equal([[0, "user_name"]]);
  });

  it("leaves secrets out of nested, spread and subclassed results", async () => {
    class Admin extends Account {
      @field(t.string) masterKey = "1234";
    }
    const admin = make(Admin, { name: "Al", password: "1234", doorPin: "1234", undeclared: "1234" });
    for (const format of [undefined, msgpack]) {
      const { text } = await post(
        echoApi(t.array(model({ owner: Account })), { format }, () => [{ owner: admin }, { owner: { ...admin } }]).api,
        "[[]]",
      );
      expect(text).to.include("Al").and.not.include("1234");
    }
  });

  it("shows a rejected password in no response and no log", async () => {
    const events = [];
    const { api } = echoApi(Account, { logger: (event) => events.push(event) });
    for (const body of [
      '[{"user_name":"Al","password":"hunter2"}]',
      '[{"password":["hunter2"]}]',
      '[{"password":hunter2}]',
    ]) {
      const { status, text } = await post(api, body);
      expect([status, text.includes("hunter2")]).to.deep.equal([400, false]);
    }
    expect(inspect(events, { depth: null, showHidden: true }))
      .to.include("the value is too short")
      .and.not.include("hunter2");
  });

  it("sends only what is exposed from a class that excludes all", async () => {
    @Exclude()
    class Card {
      @field(t.int) @Expose() shown;
      @field(t.option(t.int)) hidden;
      @field(t.option(t.int)) @Expose({ groups: ["admin"] }) grouped;
    }
    expect(
      (await post(echoApi(Card, {}, () => ({ shown: 1, hidden: 2, grouped: 3 })).api, '[{"shown":1}]')).text,
    ).to.equal('{"shown":1}');
  });

  for (const [name, options, received, returned] of [
    ["no direction", {}, 200, 300],
    ["toClassOnly", { toClassOnly: true }, 200, 300],
    ["toPlainOnly", { toPlainOnly: true }, 200, 300],
  ]) {
    it(`applies a @Transform with ${name} once a trip`, async () => {
      const Price = model({ cents: [t.int, Transform(({ value }) => value * 100, options), Min(100)] });
      for (const format of [undefined, msgpack]) {
        const { client, seen } = echoApi(Price, { format }, () => ({ cents: 3 }));
        expect([(await client.echo({ cents: 2 })).cents, seen[0].cents]).to.deep.equal([returned, received]);
      }
    });
  }

  it("turns a @Transform that throws into a 400 that does not quote it", async () => {
    const Link = model({ href: [t.string, Transform(({ value }) => JSON.parse(value))] });
    const { status, text } = await post(echoApi(Link).api, '[{"href":"hunter2"}]');
    expect([status, text.includes("hunter2")]).to.deep.equal([400, false]);
  });
});

describe("rules on single arguments", () => {
  const Contract = contract({
    invite: {
      args: [
        arg("email", t.string, IsEmail()),
        arg("note", t.option(t.string), Length(2, 5)),
        arg(
          "reason",
          t.option(t.string),
          ValidateIf((args) => args.note === "late"),
          IsNotEmpty(),
        ),
      ],
    },
  });
  const client = createTestClient(createApi().fromValue(Contract, { invite: async () => {} }), Contract);
  const issues = async (...args) => (await rejection(client.invite(...args))).issues;

  it("give class-validator's messages under the argument's name", async () => {
    expect(await issues("nobody", "x")).to.deep.equal([
      { path: ["email"], message: "email must be an email" },
      { path: ["note"], message: "note must be longer than or equal to 2 characters" },
    ]);
  });

  it("skip an absent optional argument, unless a condition asks for it", async () => {
    expect(await client.invite("a@example.com")).to.equal(undefined);
    expect(await issues("a@example.com", "late")).to.deep.equal([
      { path: ["reason"], message: "reason should not be empty" },
    ]);
  });

  it("refuse half a surrogate pair, on which isEmail throws", async () => {
    expect((await issues("\ud800@example.com"))[0].path).to.deep.equal(["email"]);
    expect(await pathsOf(model({ to: [t.string, IsEmail()] }), '[{"to":"\\ud800@example.com"}]')).to.deep.equal([
      [0, "to"],
    ]);
  });
});

describe("standardSchema", () => {
  const Form = model({
    name: [t.string, Expose({ name: "n" }), Length(1, 5)],
    age: [t.int, Min(0)],
    born: t.option(t.date),
  });
  const { validate, version, vendor } = standardSchema(Form)["~standard"];

  it("gives an instance, without waiting", () => {
    const { value } = validate({ name: "Al", age: 3, born: new Date(5), extra: 1 });
    expect(value)
      .to.deep.equal(make(Form, { name: "Al", age: 3, born: new Date(5) }))
      .and.be.instanceOf(Form);
    expect([version, vendor]).to.deep.equal([1, "class-remoting"]);
  });

  it("gives each field's issue once, under its property's name", () => {
    expect(validate({ name: "", age: NaN }).issues).to.deep.equal([
      { path: ["age"], message: "Enter a whole number" },
      { path: ["name"], message: "name must be longer than or equal to 1 characters" },
    ]);
    expect(validate(null).issues).to.deep.equal([{ path: [], message: "This field is required" }]);
  });

  it("waits for an async rule", async () => {
    const Free = model({
      name: [
        t.string,
        ValidateBy({ name: "free", validator: { validate: async () => false, defaultMessage: () => "taken" } }),
      ],
    });
    expect(await standardSchema(Free)["~standard"].validate({ name: "a" })).to.deep.equal({
      issues: [{ path: ["name"], message: "taken" }],
    });
  });
});
