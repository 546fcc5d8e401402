// `@ValidateIf`, and the rules and shapes that depend on it.
import { expect } from "chai";
import { arg, field, t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { Type } from "class-transformer";
import {
  Allow,
  ArrayMaxSize,
  IsArray,
  IsEmail,
  IsNotEmpty,
  IsObject,
  IsString,
  Length,
  MinLength,
  ValidateIf,
  ValidateNested,
} from "class-validator";
import { contract, echoApi, model } from "../support/contracts.js";
import { quickPost, sent } from "../support/http.js";

const answer = (schema, value, options?) => quickPost(echoApi(schema, options).api, JSON.stringify([value]));
const statusOf = async (...args) => (await answer(...args)).status;

describe("broken rules inside a property whose condition is false", () => {
  const Line = model({ product: [t.string, MinLength(1)] });
  const lines = (count) => Array(count).fill({ product: "" });
  const unless = (flag) => ValidateIf((holder) => !holder[flag]);
  const Order = model({
    first: [t.array(Line), unless("skipsFirst")],
    second: [t.array(Line), unless("skipsSecond")],
    skipsFirst: t.boolean,
    skipsSecond: t.boolean,
  });
  const order = (skipsFirst, skipsSecond, count = 300) => ({
    first: lines(300),
    second: lines(count),
    skipsFirst,
    skipsSecond,
  });

  it("refuse nothing, however many they are", async () => {
    expect(await statusOf(Order, order(true, true))).to.equal(200);
    expect(await statusOf(Order, order(true, true), { limits: { issues: 1 } })).to.equal(200);
    const Outer = model({ orders: [t.array(Order), unless("skips")], skips: t.boolean });
    expect(await statusOf(Outer, { orders: Array(5).fill(order(false, false)), skips: true })).to.equal(200);
    expect(
      await statusOf(
        t.checked(
          t.array(Line),
          ValidateIf(() => false),
        ),
        lines(300),
      ),
    ).to.equal(200);
    const Contract = contract({
      echo: { args: [arg("lines", t.array(Line), unless("skips")), arg("skips", t.boolean)] },
    });
    const api = createApi().fromValue(Contract, { echo() {} });
    expect((await quickPost(api, JSON.stringify([lines(300), true]))).status).to.equal(200);
  });

  it("hide none that count", async () => {
    const { json } = await answer(Order, order(true, false, 1));
    expect(json.error.issues.map(({ path }) => path)).to.deep.equal([[0, "second", 0, "product"]]);
    const Outer = model({ orders: [t.array(Order), unless("skips")], skips: t.boolean });
    expect(await statusOf(Outer, { orders: [order(true, true), order(true, false, 1)], skips: false })).to.equal(400);
    expect((await answer(Order, order(false, false))).json.error.issues).to.have.length(100);
  });

  it("leave room for the size rule that is reported in their place", async () => {
    const Short = model({ lines: [t.array(Line), ArrayMaxSize(20)] });
    const Outer = model({ order: [Short, unless("skips")], skips: t.boolean });
    const { json } = await answer(Outer, { order: { lines: lines(300) }, skips: false });
    expect(json.error.issues.map(({ path }) => path)).to.deep.equal([[0, "order", "lines"]]);
  });

  it("hide no wrong shape behind them", async () => {
    expect(await statusOf(Order, { ...order(true, true), first: [...lines(300), { product: 5 }] })).to.equal(400);
  });
});

describe("a DTO's nested property", () => {
  class Person {
    @IsString() name;
  }
  const ann = { name: "Ann" };
  function holderOf(recorded, ...decorators) {
    class Holder {}
    if (recorded) Reflect.defineMetadata("design:type", recorded, Holder.prototype, "from");
    for (const decorate of [Type(() => Person), ...decorators]) decorate(Holder.prototype, "from");
    return Holder;
  }
  const [nested, each] = [ValidateNested(), ValidateNested({ each: true })];
  const unlessText = ValidateIf((_, value) => typeof value !== "string");

  for (const [name, Holder, taken, refused] of [
    ["a text where @ValidateIf lets one stand", holderOf(undefined, nested, unlessText), ["id", ann], [5, [], {}]],
    ["anything without @ValidateNested", holderOf(undefined, Allow()), ["id", [ann], ann], []],
    ["a list that lacks each, by its recorded type", holderOf(Array, nested), [[ann], []], [[{}], [[ann]], "id"]],
    ["one object that has each, by its recorded type", holderOf(Person, each), [ann], [{}, "id"]],
    ["one object that has each, by @IsObject", holderOf(undefined, each, IsObject()), [ann], [{}, [ann]]],
    ["a Map", holderOf(Map, each), [{ key: ann }], [{ key: {} }, { key: [] }, { key: [ann] }]],
    ["lists in a list", holderOf(Array, each, IsArray({ each: true })), [[[ann]]], [[ann], [[{}]], [["id"]]]],
  ]) {
    it(`takes ${name}`, async () => {
      const statusFor = (from) => statusOf(Holder, { from }, { onError() {} }).then((status) => status !== 400);
      for (const from of taken) expect(await statusFor(from), JSON.stringify(from)).to.equal(true);
      for (const from of refused) expect(await statusFor(from), JSON.stringify(from)).to.equal(false);
    });
  }

  it("may be an id or null in a result, as an ORM leaves a relation that it has not loaded", async () => {
    const from = ["id", null, { ...ann, pin: 1 }];
    expect(await sent(holderOf(undefined), { from })).to.deep.equal({ from: ["id", null, ann] });
  });
});

describe("a derived model's condition", () => {
  class Payment {
    @field(t.string) kind;
    @field(t.string) @ValidateIf((payment) => payment.byCard) @Length(16, 16) card;
    get byCard() {
      return this.kind === "card";
    }
  }

  it("is refused at start-up if it needs a field that is left out, in an argument only", () => {
    const Card = t.pick(Payment, "card");
    expect(() => echoApi(Card)).to.throw("PickedPayment.card has a condition that reads kind");
    createApi().fromValue(contract({ echo: { returns: Card } }), { echo() {} });
  });

  it("may be given what it needs by a subclass", async () => {
    class Cash extends t.pick(Payment, "card") {
      get byCard() {
        return false;
      }
    }
    expect(await statusOf(Cash, { card: "" })).to.equal(200);
  });

  it("holds in a patch that lacks the field which would decide it", async () => {
    const Patch = t.partial(Payment);
    const statuses = [];
    for (const patch of [{ card: "1" }, { card: "1", kind: "cash" }, {}]) statuses.push(await statusOf(Patch, patch));
    expect(statuses).to.deep.equal([400, 200, 200]);
  });
});

describe("a field that t.extend replaces", () => {
  const Invite = model({ to: [t.string, IsEmail()], note: [t.string, IsNotEmpty()] });

  it("keeps its rules while it keeps its type, or they are for any type", async () => {
    expect(await statusOf(t.extend(Invite, { to: t.default(t.string, "") }), { to: "x", note: "a" })).to.equal(400);
    expect(await statusOf(t.extend(Invite, { note: t.int }), { to: "a@example.com", note: 1 })).to.equal(200);
  });

  it("is refused at start-up under a rule for its earlier type, until that is left out", async () => {
    for (const Retyped of [t.extend(Invite, { to: t.int }), t.partial(t.extend(Invite, { to: t.array(t.string) }))])
      expect(() => echoApi(Retyped)).to.throw("has another type than the one that its rule isEmail was written for");
    expect(await statusOf(t.extend(t.omit(Invite, "to"), { to: t.int }), { to: 7, note: "a" })).to.equal(200);
  });
});
