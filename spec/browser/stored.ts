import { expect } from "chai";
import { build } from "esbuild";
import { inBrowser, newPage } from "../support/browser.js";
import { ROOT } from "../support/processes.js";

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
    const stdin = { contents: PROGRAM, resolveDir: ROOT };
    const { outputFiles } = await build({ stdin, bundle: true, minify: true, write: false });
    const page = await newPage();
    await page.addScriptTag({ content: outputFiles[0].text });
    expect(await page.evaluate("texts")).to.deep.equal(['{"amount":12}', '{"amount":12}']);
    await page.context().close();
  });
});
