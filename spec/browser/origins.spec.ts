import cors from "@koa/cors";
import { expect } from "chai";
import { toKoa } from "class-remoting/koa";
import { msgpack } from "class-remoting/msgpack";
import { createApi } from "class-remoting/server";
import { build } from "esbuild";
import Koa from "koa";
import { inBrowser, newPage } from "../support/browser.js";
import { until } from "../support/contracts.js";
import { listen } from "../support/http.js";
import { ROOT } from "../support/processes.js";
import { Remote } from "./remote-contract.js";

const ENTRY = `
  import { createClient, withOptions } from "class-remoting/client";
  import { msgpack } from "class-remoting/msgpack";
  import { Remote } from "./spec/browser/remote-contract.ts";
  Object.assign(window, { createClient, withOptions, msgpack, Remote });`;

inBrowser("a page on a second origin", () => {
  const steps = [];
  let page, pageUrl, baseUrl;

  before(async () => {
    const { outputFiles } = await build({
      stdin: { contents: ENTRY, resolveDir: ROOT },
      bundle: true,
      minify: true,
      write: false,
    });
    pageUrl = await listen(({ url }, response) => {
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
        .use(cors({ origin: pageUrl, credentials: true }))
        .use(toKoa(api))
        .callback(),
    );
    page = await newPage();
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

  it("has its form posts refused", async () => {
    for (const enctype of ["text/plain", "multipart/form-data", "application/x-www-form-urlencoded"]) {
      await page.goto(pageUrl);
      await page.setContent(
        `<form method="post" enctype="${enctype}" action="${baseUrl}/Remote/signIn"><button>Go</button></form>`,
      );
      const [response] = await Promise.all([page.waitForResponse(/signIn/), page.click("button")]);
      expect(response.status()).to.equal(403);
      await page.waitForURL(/signIn/);
    }
    expect(steps).to.deep.equal([]);
  });
});
