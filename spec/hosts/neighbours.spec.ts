import { createRequire } from "node:module";
import { connect } from "node:net";
import { HttpRequest } from "@azure/functions";
import cors from "@koa/cors";
import NewRouter from "@koa/router";
import { expect } from "chai";
import { t } from "class-remoting";
import { azureRequest, toAzureHandler } from "class-remoting/azure-functions";
import { toLambdaHandler } from "class-remoting/aws-lambda";
import { createClient } from "class-remoting/client";
import { docsPage } from "class-remoting/docs";
import { toFastify } from "class-remoting/fastify";
import { fetchRequest } from "class-remoting/fetch";
import { addRoutes, koaContext, toKoa } from "class-remoting/koa";
import { toNodeHandler } from "class-remoting/node";
import { createApi, provider } from "class-remoting/server";
import { build } from "esbuild";
import express from "express";
import Fastify from "fastify";
import Koa from "koa";
import compress from "koa-compress";
import Router from "koa-router";
import { contract, echoApi, until } from "../support/contracts.js";
import { JSON_HEADERS, listen, post, request, serve } from "../support/http.js";

const Feed = contract({ ticks: { returns: t.stream(t.int) } }, "Feed");
const feed = () =>
  createApi().fromContext(Feed, ({ signal }) => ({
    async *ticks() {
      yield 1;
      await new Promise((resolve) => signal.addEventListener("abort", resolve));
    },
  }));

describe("beside a host's other code", () => {
  for (const [name, Type] of [
    ["koa-router", Router],
    ["@koa/router", NewRouter],
  ]) {
    it(`${name}'s own middleware runs, and koaContext has its state`, async () => {
      const Contract = contract({ who: { returns: t.string } });
      const api = createApi().fromContext(Contract, ({ get }) => ({
        who: async () => (await get(koaContext)).state.user,
      }));
      const router = new Type({ prefix: "/acme" }).use(
        (ctx, next) => ((ctx.state.user = `ann of ${ctx.path.split("/")[1]}`), next()),
      );
      const baseUrl = await listen(new Koa().use(addRoutes(router, api).routes()).callback());
      expect(await createClient(Contract, { baseUrl: `${baseUrl}/acme` }).who()).to.equal("ann of acme");
    });
  }

  it("CORS answers the preflight, results are compressed, and events are not held back", async () => {
    const app = new Koa().use(cors({ origin: "https://example.com" })).use(compress({ threshold: 0 }));
    const baseUrl = await listen(
      app
        .use(toKoa(echoApi(t.bytes).api))
        .use(toKoa(feed()))
        .callback(),
    );
    const origin = "https://example.com";
    expect(
      (
        await request(`${baseUrl}/Api/echo`, {
          method: "OPTIONS",
          headers: { origin, "access-control-request-method": "POST" },
        })
      ).status,
    ).to.equal(204);
    const { headers } = await request(`${baseUrl}/Api/echo`, {
      body: '["AQ=="]',
      headers: { ...JSON_HEADERS, origin, "accept-encoding": "gzip" },
    });
    expect(headers["content-encoding"]).to.equal("gzip");
    expect(headers.vary.toLowerCase()).to.include("origin").and.include("x-remoting-proxy");
    const items = createClient(Feed, { baseUrl }).ticks();
    expect((await items.next()).value).to.equal(1);
    await items.return();
  });

  it("an earlier Set-Cookie stays beside ours", async () => {
    const { api } = echoApi(t.int);
    api.use((call, next) => (call.response.headers.append("set-cookie", "ours=1"), next()));
    const url = await listen(
      express()
        .use((_, response, next) => (response.cookie("theirs", "1"), next()))
        .use(toNodeHandler(api)),
    );
    expect((await request(`${url}/Api/echo`, { body: "[1]" })).headers["set-cookie"]).to.deep.equal([
      "theirs=1; Path=/",
      "ours=1",
    ]);
  });

  it("a body that earlier middleware drained is a prompt error that says so", async () => {
    const { api } = echoApi(t.int);
    const urls = [
      await listen(
        new Koa()
          .use(async (ctx, next) => (await ctx.req.toArray(), next()))
          .use(toKoa(api))
          .callback(),
      ),
      await listen(
        express()
          .use((incoming, _, next) => incoming.resume().on("end", next))
          .use(toNodeHandler(api)),
      ),
    ];
    for (const url of urls)
      expect((await request(`${url}/Api/echo`, { body: "[1]" })).json.error.message).to.include("already read");
  });

  it("a client that leaves in mid-body does not run the method, and providers are disposed", async () => {
    const steps = [];
    const { api, seen } = echoApi(t.int, { logger: ({ status }) => steps.push(status) });
    const resource = provider(() => steps.push("made"), { dispose: (_, { failed }) => steps.push(failed) });
    const socket = connect(
      new URL(await serve(api.use(async (call, next) => (await call.get(resource), next())))).port,
      "127.0.0.1",
    );
    socket.write("POST /Api/echo HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: 5\r\n\r\n12");
    await until(() => steps.length);
    socket.destroy();
    await until(() => steps.length === 3);
    expect([steps, seen]).to.deep.equal([["made", true, 499], []]);
  });

  it("a plain JSON route beside the Fastify plugin is unaffected", async () => {
    const app = Fastify()
      .register(toFastify(echoApi(t.int).api))
      .post("/plain", async ({ body }) => ({ got: body }));
    await app.ready();
    const url = await listen(app.server);
    expect([
      (await request(`${url}/plain`, { body: '{"a":1}' })).json,
      (await request(`${url}/Api/echo`, { body: "[1]" })).json,
    ]).to.deep.equal([{ got: { a: 1 } }, 1]);
  });

  it("the docs page is served by Fastify too, however it treats slashes", async () => {
    for (const lenient of [false, true]) {
      const app = Fastify({ routerOptions: { ignoreTrailingSlash: lenient, ignoreDuplicateSlashes: lenient } });
      await app.register(toFastify(echoApi(t.int, { docs: docsPage() }).api), { prefix: "/api" }).ready();
      const page = `${await listen(app.server)}/api/docs`;
      const script = /src="(.*start.js)"/.exec((await request(page, { method: "GET" })).text)[1];
      expect((await request(new URL(script, page), { method: "GET" })).text).to.include("SwaggerUIBundle");
      expect((await request(`${page}/$schema`, { method: "OPTIONS", headers: {} })).json.name).to.equal("Api");
    }
  });

  const onAzure = async (api, body, path = "/api/Api/echo") => {
    const answer = await toAzureHandler(api)(
      new HttpRequest({
        method: "POST",
        url: `https://example.com${path}`,
        headers: JSON_HEADERS,
        body: { string: body },
      }),
    );
    return { text: answer.body };
  };

  for (const [name, native, send] of [
    ["fetch", fetchRequest, post],
    ["Azure", azureRequest, onAzure],
  ]) {
    it(`a provider may read a clone of the ${name} request, and reading the request itself is named`, async () => {
      const reading = (read) =>
        echoApi(t.int).api.use(async (call, next) => (await read(await call.get(native)), next()));
      expect(
        (
          await send(
            reading((request) => request.clone().text()),
            "[1]",
          )
        ).text,
      ).to.equal("1");
      expect(
        (
          await send(
            reading((request) => request.text()),
            "[1]",
          )
        ).text,
      ).to.include("already read");
      const errors = [];
      const late = createApi({ onError: (error) => void errors.push(error.message) });
      await send(
        late.fromContext(echoApi(t.int).Contract, async (call) => (await call.get(native)).text()),
        "[1]",
      );
      expect(errors[0]).to.match(/already been read|unusable/);
    });
  }

  it("Azure finds routes that begin with /api themselves", async () => {
    expect(
      (await onAzure(echoApi(t.int, { route: (service, method) => `/api/${service}/${method}` }).api, "[1]")).text,
    ).to.equal("1");
  });

  it("a host that cannot stream says so at start-up", () => {
    expect(() => toLambdaHandler(feed())).to.throw(/Feed.ticks returns a stream, but this Lambda handler buffers/);
    expect(() => toAzureHandler(feed())).to.throw(/enableHttpStream/);
  });

  it("no adapter loads a host's package, and those that run anywhere load nothing of Node", async () => {
    for (const entry of [
      "koa",
      "node",
      "fastify",
      "aws-lambda",
      "azure-functions",
      "fetch",
      "server",
      "testing",
      "msgpack",
      "openapi",
    ]) {
      const { metafile } = await build({
        entryPoints: [createRequire(import.meta.url).resolve(`class-remoting/${entry}`)],
        bundle: true,
        write: false,
        metafile: true,
        packages: "external",
        format: "esm",
      });
      const imports = Object.values(metafile.outputs)[0].imports.map(({ path }) => path);
      const allowed = ["koa", "node", "fastify", "aws-lambda"].includes(entry) ? "node:|" : "";
      expect(
        imports.filter(
          (path) => !new RegExp(`^(${allowed}class-|reflect-metadata|@remix-run/|axios|eventsource-parser)`).test(path),
        ),
        entry,
      ).to.deep.equal([]);
    }
  });
});
