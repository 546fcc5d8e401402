import { expect } from "chai";
import { evaluateAfter, inBrowser } from "../support/browser.js";

const PROGRAM = `
  import { arg, contract, t } from "class-remoting";
  import { toFetchHandler } from "class-remoting/fetch";
  import { createClient } from "class-remoting/fetch-client";
  import { mockApi, mockClient } from "class-remoting/testing";
  import { Min } from "class-validator";
  const Bank = contract("Bank", { pay: { args: [arg("amount", t.int, Min(1))], returns: t.date, once: true }, close: {} });
  const mocks = { pay: (amount) => new Date(amount) };
  const handler = toFetchHandler(mockApi(Bank, mocks));
  const paths = [];
  const fetch = (path, init) => (paths.push(path), handler(new Request("http://localhost" + path, init)));
  const outcomesOf = (bank) => Promise.all([bank.pay(5), bank.pay(0), bank.close()].map((call) => call.then(Number, (error) => error.code)));
  window.outcomes = Promise.all([mockClient(Bank, mocks), createClient(Bank, { fetch, batch: true })].map(outcomesOf)).then((all) => [...all, paths]);`;

inBrowser("a mock", () => {
  it("validates and answers in a page, where calls through a fetch of its own are batched", async () => {
    const expected = [5, "invalid_argument", "unimplemented"];
    expect(await evaluateAfter(PROGRAM, "outcomes")).to.deep.equal([expected, expected, ["/_remoting/batch"]]);
  });
});
