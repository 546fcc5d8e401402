import { expect } from "chai";
import { t } from "class-remoting";
import { toKoa } from "class-remoting/koa";
import { createApi } from "class-remoting/server";
import Koa from "koa";
import { contract, until } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { listen, request, serve } from "../support/http.js";

const Api = contract({ text: { returns: t.string, idempotent: true } });

/** Longer than one slice, and than a text whose bytes go uncounted. */
const LONG = "é".repeat(300_000);
const BODY = JSON.stringify(LONG);

const apiOf = (options?) => createApi(options).fromValue(Api, { text: async () => LONG });

describe("a long answer", () => {
  for (const method of ["POST", "HEAD"]) {
    it(`to ${method} has its bytes counted once, for the budget, the log and Content-Length`, async () => {
      const { byteLength } = Buffer;
      const [size, logged] = [byteLength(BODY), []];
      const url = await serve(apiOf({ logger: ({ responseBytes }) => logged.push(responseBytes) }));
      let counts = 0;
      Buffer.byteLength = (text, encoding) => ((counts += Number(text === BODY)), byteLength(text, encoding));
      afterSpec(() => (Buffer.byteLength = byteLength));
      const { headers } = await request(`${url}/Api/text`, { method });
      expect([counts, Number(headers["content-length"]), logged]).to.deep.equal([1, size, [size]]);
    });
  }
});

describe("a long answer that Koa's middleware ends by itself", () => {
  async function textThrough(end) {
    const app = new Koa().use(async (ctx, next) => {
      await next();
      ctx.respond = false;
      end(ctx.res, ctx.body);
    });
    return (await request(`${await listen(app.use(toKoa(apiOf())).callback())}/Api/text`)).text;
  }

  for (const [call, end] of Object.entries({
    "end(body, encoding, callback)": (response, body, callback) => response.end(body, "utf8", callback),
    "end(body, callback)": (response, body, callback) => response.end(body, callback),
    "end(callback)": (response, body, callback) => (response.write(body), response.end(callback)),
  })) {
    it(`is sent, and calls back, with ${call}`, async () => {
      let calls = 0;
      const text = await textThrough((response, body) => end(response, body, () => calls++));
      await until(() => calls);
      expect([text === BODY, calls]).to.deep.equal([true, 1]);
    });
  }

  it("has its headers sent when end returns, as any response has", async () => {
    let headersSent;
    const text = await textThrough((response, body) => ({ headersSent } = response.end(body)));
    expect([text === BODY, headersSent]).to.deep.equal([true, true]);
  });
});
