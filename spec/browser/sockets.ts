import { once } from "node:events";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { toKoa } from "class-remoting/koa";
import { createApi } from "class-remoting/server";
import { build } from "esbuild";
import Koa from "koa";
import { inBrowser, newPage } from "../support/browser.js";
import { contract, until } from "../support/contracts.js";
import { answering } from "../support/http.js";
import { ROOT } from "../support/processes.js";
import { serveSockets } from "../support/sockets.js";

const PAGE = `
  import { contract, t } from "class-remoting";
  import { attempt, createClient } from "class-remoting/client";
  import { messagePort, webSocket } from "class-remoting/socket";
  const Api = contract("Api", { who: { returns: t.string, idempotent: true }, pay: { returns: t.int, once: true } });
  Object.assign(window, { attempt, messagePort, webSocket, connect: (options) => createClient(Api, options) });`;

inBrowser("sockets, batches and once", () => {
  const Api = contract({ who: { returns: t.string }, pay: { returns: t.int, once: true } });
  const state = { token: "first", payments: 0, requests: [] };
  let script, server, page;

  async function start(port) {
    const api = createApi({
      batch: true,
      once: { caller: () => "" },
      logger: ({ method }) => method === "pay" && state.afterPayment?.(),
    });
    api.fromContext(Api, ({ headers }) => ({
      who: async () =>
        headers.authorization === `Bearer ${state.token}`
          ? headers.cookie
          : Promise.reject(new ApiError("unauthenticated", "no")),
      pay: async () => ++state.payments,
    }));
    server = {
      api,
      ...(await serveSockets(api, {}, port, Object.assign(new Koa(), { silent: true }).use(toKoa(api)).callback())),
    };
    server.server.on("request", ({ url }) => state.requests.push(url));
  }

  /** A page of this origin, which has the client. */
  async function pageAt(origin) {
    const opened = await newPage();
    await opened.route(`${origin}/`, (route) =>
      route.fulfill({ contentType: "text/html", body: "<link rel=icon href=data:,>" }),
    );
    await opened.context().grantPermissions(["local-network-access"]);
    await opened.goto(origin);
    await opened.addScriptTag({ content: script });
    await opened.evaluate('document.cookie = "a=1"');
    return opened;
  }

  before(async () => {
    script = (await build({ stdin: { contents: PAGE, resolveDir: ROOT }, bundle: true, write: false })).outputFiles[0]
      .text;
    await start(0);
    page = await pageAt(server.baseUrl);
    await page.evaluate(`
      let token = "first";
      window.refreshes = 0;
      window.auth = { token: () => token, refresh: () => (refreshes++, (token = "second")) };
      window.api = connect({ transport: webSocket("/socket"), auth, retry: { attempts: 8 } }); 0`);
  });

  it("refreshes a token that expires on an open socket once, and calls have the page's cookies", async () => {
    expect(await page.evaluate("api.who()")).to.equal("a=1");
    const sockets = [...server.sockets];
    state.token = "second";
    expect(
      await page.evaluate("Promise.all([api.who(), api.who(), api.who()]).then((all) => [all.length, refreshes])"),
    ).to.deep.equal([3, 1]);
    expect([...server.sockets]).to.have.members(sockets);
  });

  it("finds a restarted server again", async () => {
    await server.api.close();
    // This leaves upgraded connections alone.
    server.server.close().closeAllConnections();
    await once(server.server, "close");
    const calling = page.evaluate("api.who()");
    await until(() => page.evaluate("attempt(connect({}).who()).then(({ error }) => error.code === 'network')"));
    await start(Number(new URL(server.baseUrl).port));
    expect(await calling).to.equal("a=1");
  });

  it("keeps a page of another origin from connecting", async () => {
    const origins = [];
    server.server.on("upgrade", ({ headers }) => origins.push(headers.origin));
    const origin = await answering(200, "text/html", "");
    const { code, message } = await (
      await pageAt(origin)
    ).evaluate(
      `attempt(connect({ transport: webSocket("${server.url}") }).pay()).then(({ error }) => ({ ...error, message: error.message }))`,
    );
    expect([code, origins, state.payments]).to.deep.equal(["network", [origin], 0]);
    expect(message).to.include("origins does not list it");
  });

  it("gives calls the page's new cookie after reconnect()", async () => {
    const seen = await page.evaluate(`(async () => {
      const transport = webSocket("/socket");
      const { who } = connect({ transport, auth });
      const seen = [await who()];
      document.cookie = "a=2";
      seen.push(await who());
      transport.reconnect();
      seen.push(await who());
      document.cookie = "a=1";
      transport.close();
      return seen;
    })()`);
    expect(seen).to.deep.equal(["a=1", "a=1", "a=2"]);
  });

  it("fails a call to a worker that cannot be loaded, or throws while it loads", async () => {
    const messages = await (
      await pageAt(server.baseUrl)
    ).evaluate(`Promise.all(["/missing.js", "data:text/javascript,throw new Error('a typo')"].map((url) =>
      connect({ transport: messagePort(new Worker(url)) }).pay().catch(({ code, message }) => code + " " + message)))`);
    expect(messages[0]).to.match(/^network .*could not be loaded/);
    expect(messages[1]).to.match(/^network .*a typo/);
  });

  it("sends one tick's calls as one request", async () => {
    state.requests.length = 0;
    const results = await page.evaluate(
      "((api) => Promise.all([api.who(), api.who()]))(connect({ auth, batch: true }))",
    );
    expect([results, state.requests]).to.deep.equal([["a=1", "a=1"], ["/_remoting/batch"]]);
  });

  it("runs a once call once, and resolves, when its connection drops after the work is done", async () => {
    for (const client of ["connect({ retry: { attempts: 3 } })", "api"]) {
      let drops = 0;
      state.afterPayment = () => drops++ || server.cut();
      const before = state.payments;
      expect([await page.evaluate(`${client}.pay()`), state.payments, drops]).to.deep.equal([
        before + 1,
        before + 1,
        2,
      ]);
    }
  });
});
