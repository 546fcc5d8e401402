import { expect } from "chai";
import { t } from "class-remoting";
import { createApi } from "class-remoting/server";
import { contract } from "../support/contracts.js";
import { afterSpec } from "../support/hooks.js";
import { request, serve } from "../support/http.js";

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
