import { expect } from "chai";
import { evaluateAfter, inBrowser } from "../support/browser.js";

const PROGRAM = `
  import { decode, encode, field, t } from "class-remoting";
  import { Exclude, Transform } from "class-transformer";
  class Price {}
  for (const decorate of [field(t.number), Transform(({ value }) => value / 100)]) decorate(Price.prototype, "amount");
  for (const decorate of [field(t.int), Exclude()]) decorate(Price.prototype, "cost");
  const price = decode(Price, '{"amount":12}');
  // As a reactive store would hold it.
  window.texts = [new Proxy(price, {}), { ...price, cost: 1 }].map((held) => encode(Price, held));`;

inBrowser("encode", () => {
  it("runs no transform of the server's on a proxy or a copy, and leaves out what is excluded", async () => {
    expect(await evaluateAfter(PROGRAM, "texts")).to.deep.equal(['{"amount":12}', '{"amount":12}']);
  });
});
