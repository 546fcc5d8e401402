import cors from "@koa/cors";
import { expect } from "chai";
import { toKoa } from "class-remoting/koa";
import { msgpack } from "class-remoting/msgpack";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { build } from "esbuild";
import Koa from "koa";
import { inBrowser, newPage } from "../support/browser.js";
import { until } from "../support/contracts.js";
import { inFirefox, newFirefoxPage } from "../support/firefox.js";
import { listen } from "../support/http.js";
import { ROOT } from "../support/processes.js";
import { Remote } from "./remote-contract.js";

const entryFor = (client) => `
  import { createClient, withOptions } from "class-remoting/${client}";
  import { msgpack } from "class-remoting/msgpack";
  import { Remote } from "./spec/browser/remote-contract.ts";
  Object.assign(window, { createClient, withOptions, msgpack, Remote });`;

function specs(client, open) {
  const [steps, statuses] = [[], []];
  let page, pageUrl, baseUrl;

  before(async () => {
    const { outputFiles } = await build({
      stdin: { contents: entryFor(client), resolveDir: ROOT },
      bundle: true,
      minify: true,
      write: false,
    });
    pageUrl = await listen((request, response) => {
      const { url } = request;
      if (url.startsWith("/Remote/")) return toNodeHandler(api)(request, response);
      response.writeHead(200, { "content-type": url === "/" ? "text/html" : "text/javascript" });
      response.end(url === "/" ? '<body><script src="/page.js"></script>' : outputFiles[0].text);
    });
    const api = createApi({ format: msgpack }).fromContext(Remote, ({ headers, response, signal }) => ({
      signIn: async () => (steps.push("signIn"), response.headers.append("set-cookie", "session=abc; HttpOnly")),
      seen: async () => [headers.cookie, headers["content-type"]],
      echo: async (parcel) => (steps.push(parcel.secret), parcel),
      wait: () => (
        steps.push("waiting"),
        new Promise((resolve) => signal.addEventListener("abort", () => resolve(void steps.push("aborted"))))
      ),
      async *count() {
        try {
          for (let index = 0; ; index++) yield new Date(index);
        } finally {
          steps.push(`finally ${headers.cookie}`);
        }
      },
    }));
    baseUrl = await listen(
      new Koa()
        .use(async (ctx, next) => (await next(), statuses.push(ctx.status)))
        .use(cors({ origin: pageUrl, credentials: true, allowHeaders: ["content-type", "x-remoting-proxy"] }))
        .use(toKoa(api))
        .callback(),
    );
    page = await open();
  });
  beforeEach(async () => ((steps.length = 0), page.goto(pageUrl)));

  /** Runs in the page, with `remote` as a client. */
  const run = (body, options = "withCredentials: true") =>
    page.evaluate(
      `(async () => { const remote = createClient(Remote, { baseUrl: "${baseUrl}", ${options} }); ${body} })()`,
    );

  it("sends cookies with withCredentials only, and a GET has its content type", async () => {
    expect(await run("await remote.signIn(); return remote.seen()")).to.deep.equal([
      "session=abc",
      "application/json; charset=utf-8",
    ]);
    expect((await run("return remote.seen()", ""))[0]).to.equal(undefined);
  });

  it("honours class-transformer's decorators and carries bytes, in JSON and MessagePack", async () => {
    for (const options of ["", "format: msgpack"]) {
      const body =
        "const back = await remote.echo({ bytes: Uint8Array.of(1, 255), secret: 'sent' }); return [[...back.bytes], back.secret]";
      expect(await run(body, options)).to.deep.equal([[1, 255], undefined]);
    }
    expect(steps).to.deep.equal(["sent", "sent"]);
  });

  it("cancels a call, which reaches the server", async () => {
    await run(
      "window.stop = new AbortController(); window.code = withOptions(remote, { signal: window.stop.signal }).wait().catch((error) => error.code)",
    );
    await until(() => steps.length);
    expect(await run("window.stop.abort(); return window.code")).to.equal("aborted");
    await until(() => steps.includes("aborted"));
  });

  it("reads a stream, and leaving it ends the generator", async () => {
    expect(
      await run(
        "await remote.signIn(); for await (const date of remote.count()) if (date.getTime() === 3) return date instanceof Date",
      ),
    ).to.equal(true);
    await until(() => steps.includes("finally session=abc"));
  });

  it("sends a stream the cookies that it sends a call, on either origin", async () => {
    await run("await remote.signIn()");
    for (const [options, cookie] of [
      ["withCredentials: false", undefined],
      ['baseUrl: "", withCredentials: false', "session=abc"],
      ['baseUrl: ""', "session=abc"],
    ]) {
      steps.length = 0;
      const seen = await run("for await (const _ of remote.count()) break; return remote.seen()", options);
      await until(() => steps.length);
      expect([seen[0], steps], options).to.deep.equal([cookie, [`finally ${cookie}`]]);
    }
  });

  it("has its form posts refused", async () => {
    for (const enctype of ["text/plain", "multipart/form-data", "application/x-www-form-urlencoded"]) {
      await page.goto(pageUrl);
      statuses.length = 0;
      const form = `<form method="post" enctype="${enctype}" action="${baseUrl}/Remote/signIn" target="aside"></form><iframe name="aside"></iframe>`;
      await page.evaluate(`document.body.innerHTML = ${JSON.stringify(form)}; document.forms[0].submit()`);
      await until(() => statuses.includes(403));
    }
    expect(steps).to.deep.equal([]);
  });
}

for (const client of ["client", "fetch-client"]) {
  inBrowser(`a page with /${client} on a second origin`, () => specs(client, newPage));
  inFirefox(`a page with /${client} on a second origin`, () => specs(client, newFirefoxPage));
}
