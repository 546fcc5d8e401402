// What each host's own features do to a call.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import fastifyCompress from "@fastify/compress";
import fastifyCookie from "@fastify/cookie";
import { getRequestListener } from "@hono/node-server";
import { expect } from "chai";
import { ApiError, t } from "class-remoting";
import { lambdaContext, toLambdaHandler, toLambdaStreamHandler } from "class-remoting/aws-lambda";
import { azureContext, toAzureHandler } from "class-remoting/azure-functions";
import { createClient } from "class-remoting/client";
import { toFastify } from "class-remoting/fastify";
import { fetchArguments, toFetchHandler } from "class-remoting/fetch";
import { toKoa } from "class-remoting/koa";
import { msgpack } from "class-remoting/msgpack";
import { toNodeHandler } from "class-remoting/node";
import { createApi, provider } from "class-remoting/server";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { hurry, stopClock } from "../support/clock.js";
import { collect, contract, echoApi, printedErrors, rejection, sleep, until } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { JSON_HEADERS, listen, post, request } from "../support/http.js";
import { bufferingAzure, streamingAzure } from "./azure-host.js";

const Feed = contract({ ticks: { args: [t.option(t.int)], returns: t.stream(t.string), idempotent: true } }, "Feed");

function feed() {
  const state = { made: 0, disposed: [] };
  const resource = provider(() => 0, { dispose: (_, { failed }) => state.disposed.push(failed) });
  const api = createApi().fromContext(
    Feed,
    async (call) => (
      await call.get(resource),
      {
        async *ticks(count = Infinity) {
          while (state.made++ < count) yield "x".repeat(10_000);
        },
      }
    ),
  );
  return Object.assign(state, { api });
}

const waiting = (api) => api.use(async (_, next) => (await sleep(20), next()));
const giving = (give) =>
  createApi().fromContext(contract({ echo: { returns: t.string } }), (call) => ({ echo: async () => give(call) }));

async function onFastify(api, setUp = () => {}) {
  const app = Fastify();
  await setUp(app);
  await app.register(toFastify(api));
  atExit(() => app.close());
  return { app, url: await app.listen({ port: 0, host: "127.0.0.1" }) };
}

/** Opens a stream, and reads none of it. */
async function stalled(url, state) {
  const [response] = await once(
    http.get(url, { agent: new http.Agent({ keepAlive: true }) }).on("error", () => {}),
    "response",
  );
  for (let seen = -1; seen !== state.made; await sleep(150)) seen = state.made;
  return response.on("error", () => {});
}

describe("a request that is cancelled over HTTP/2 while middleware waits", () => {
  const HOSTS = {
    "node:http2": (api) => http2.createServer(toNodeHandler(api)),
    Koa: (api) => http2.createServer(Object.assign(new Koa(), { silent: true }).use(toKoa(api)).callback()),
    Hono: (api) => http2.createServer(getRequestListener(toFetchHandler(api), { overrideGlobalObjects: false })),
    Fastify: async (api) => (await Fastify({ http2: true }).register(toFastify(api)).ready()).server,
  };
  for (const [name, start] of Object.entries(HOSTS)) {
    it(`does not run without its arguments, on ${name}`, async () => {
      const [cleared, statuses] = [[], []];
      let cancel;
      const api = createApi({ logger: ({ status }) => statuses.push(status) })
        .use(async (_, next) => (cancel(), await sleep(100), next()))
        .fromValue(contract({ clear: { args: [t.option(t.string)] } }), { clear: (folder) => cleared.push(folder) });
      const session = http2.connect(await listen(await start(api)));
      for (const length of [{}, { "content-length": 10 }]) {
        const stream = session.request({ ":method": "POST", ":path": "/Api/clear", ...JSON_HEADERS, ...length });
        cancel = () => stream.close(http2.constants.NGHTTP2_CANCEL);
        const count = statuses.length;
        stream.on("error", () => {}).end('["drafts"]');
        await until(() => statuses.length > count);
      }
      session.destroy();
      expect([cleared.filter((folder) => folder !== "drafts"), statuses]).to.deep.equal([[], [499, 499]]);
    });
  }
});

describe("Fastify", () => {
  const gzipped = { ...JSON_HEADERS, "content-encoding": "gzip" };

  it("gives a call the body that preParsing hooks leave, inflated or not", async () => {
    const { api } = echoApi(t.string, { limits: { bodyBytes: 1000 } });
    waiting(api);
    const passing = (app) => app.addHook("preParsing", async (_, __, payload) => payload.pipe(new PassThrough()));
    for (const setUp of [(app) => app.register(fastifyCompress), passing]) {
      const url = `${(await onFastify(api, setUp)).url}/Api/echo`;
      const send = (body) => request(url, { body, headers: gzipped, agent: false });
      expect((await send(gzipSync('["a"]'))).json).to.equal("a");
      expect((await send(gzipSync(`["${"a".repeat(1e6)}"]`))).status).to.equal(413);
      expect((await send(gzipSync('["a"]').fill(7, 10))).status).to.equal(400);
    }
  });

  it("runs onSend hooks for a stream", async () => {
    const { url } = await onFastify(feed().api, async (app) => {
      await app.register(fastifyCookie);
      app.addHook("preHandler", async (_, reply) => void reply.setCookie("sid", "renewed"));
    });
    const { headers, text } = await request(`${url}/Feed/ticks`, { body: "[1]", agent: false });
    expect([headers["set-cookie"][0].split(";")[0], text.includes("event: end")]).to.deep.equal(["sid=renewed", true]);
  });

  it("closes with open streams, a stalled one too, and leaves the API to other servers", async () => {
    const state = feed();
    const [first, second] = [await onFastify(state.api), await onFastify(state.api)];
    await stalled(`${first.url}/Feed/ticks`, state);
    const reading = rejection(
      (async () => {
        for await (const item of createClient(Feed, { baseUrl: first.url }).ticks()) state.read = item;
      })(),
    );
    await until(() => state.read);
    stopClock();
    const closed = first.app.close();
    await reading;
    await hurry(closed);
    expect([(await reading).code, state.disposed]).to.deep.equal(["unavailable", [true, true]]);
    expect(await collect(createClient(Feed, { baseUrl: second.url }).ticks(0))).to.deep.equal([]);
  });
});

describe("Koa", () => {
  it("sends a header that middleware sets after next() with a stream, and reports no reader that leaves", async () => {
    const [state, errors] = [feed(), []];
    const app = new Koa().use(async (ctx, next) => (await next(), ctx.set("x-took", "1ms"))).use(toKoa(state.api));
    const response = await stalled(
      `${await listen(app.on("error", (error) => errors.push(error)).callback())}/Feed/ticks`,
      state,
    );
    response.destroy();
    await until(() => state.disposed.length);
    expect([response.headers["x-took"], errors]).to.deep.equal(["1ms", []]);
  });

  it("ends the call if middleware drops the stream", async () => {
    const state = feed();
    const app = new Koa().use(async (ctx, next) => (await next(), (ctx.body = "other"))).use(toKoa(state.api));
    expect((await request(`${await listen(app.callback())}/Feed/ticks`)).text).to.equal("other");
    await until(() => state.disposed.length);
  });
});

describe("node:http", () => {
  it("closes once the API has, whatever its streams' readers do", async () => {
    const state = feed();
    const server = http.createServer(toNodeHandler(state.api));
    await stalled(`${await listen(server)}/Feed/ticks`, state);
    stopClock();
    await hurry(Promise.all([once(server.close(), "close"), state.api.close()]));
    expect(state.disposed).to.deep.equal([true]);
  });

  it("answers HEAD for a stream without starting it", async () => {
    const state = feed();
    const { headers } = await request(`${await listen(toNodeHandler(state.api))}/Feed/ticks`, { method: "HEAD" });
    expect([headers["content-type"], state.made, state.disposed]).to.deep.equal(["text/event-stream", 0, [false]]);
  });
});

describe("a 401's challenge", () => {
  const refusing = (challenge?) =>
    giving(({ response }) => {
      if (challenge) response.headers.set("WWW-Authenticate", challenge);
      throw new ApiError("unauthenticated", "who?");
    });

  it("is the one that the call or the host's middleware has set", async () => {
    const urls = [
      await listen(toNodeHandler(refusing("Basic"))),
      await listen(
        express().use(
          (_, response, next) => (response.set("www-authenticate", "Basic"), next()),
          toNodeHandler(refusing()),
        ),
      ),
      await listen(
        new Koa()
          .use((ctx, next) => (ctx.set("www-authenticate", "Basic"), next()))
          .use(toKoa(refusing()))
          .callback(),
      ),
      (
        await onFastify(refusing(), (app) =>
          app.addHook("onRequest", async (_, reply) => void reply.header("www-authenticate", "Basic")),
        )
      ).url,
    ];
    for (const url of urls)
      expect((await request(`${url}/Api/echo`, { agent: false })).headers["www-authenticate"]).to.equal("Basic");
  });
});

describe("Accept", () => {
  for (const [accept, type] of [
    ["", "msgpack"],
    ["*/*", "msgpack"],
    ["text/html", "msgpack"],
    ["application/json, text/plain, */*", "msgpack"],
    ["application/json;q=0.5, application/*", "msgpack"],
    ["application/json;q=0, */*;q=0.1", "msgpack"],
    ["application/json, text/plain", "json"],
    ["application/json, */*;q=0.1", "json"],
    ["application/vnd.msgpack;q=0, */*", "json"],
    ["application/vnd.msgpack; Q=0.4, application/json;q=0.5", "json"],
  ]) {
    it(`"${accept}" gets ${type}`, async () => {
      const { headers } = await post(echoApi(t.int, { format: msgpack }).api, "[1]", { ...JSON_HEADERS, accept });
      expect(headers["content-type"]).to.include(type);
    });
  }
});

describe("what a host passes beside the request", () => {
  it("reaches a provider, from Hono, Lambda and Azure", async () => {
    const onFetch = toFetchHandler(giving(async (call) => (await call.get(fetchArguments))[0].get("user")));
    const hono = new Hono().use((c, next) => (c.set("user", "ann"), next())).all("*", (c) => onFetch(c.req.raw, c));
    expect(await (await hono.request("/Api/echo")).json()).to.equal("ann");

    const onLambda = toLambdaHandler(giving(async (call) => (await call.get(lambdaContext)).awsRequestId));
    const event = { httpMethod: "GET", path: "/Api/echo", resource: "/Api/echo", headers: null, requestContext: {} };
    expect((await onLambda(event, { awsRequestId: "r1" })).body).to.equal('"r1"');

    const onAzure = toAzureHandler(giving(async (call) => (await call.get(azureContext)).functionName));
    expect((await request(`${await bufferingAzure(onAzure)}/api/Api/echo`)).json).to.equal("api");
  });
});

describe("Lambda", () => {
  it("reads a REST body that the gateway has inflated and left labelled gzip", async () => {
    const headers = { "Content-Type": "application/json", "Content-Encoding": "gzip" };
    const event = { httpMethod: "POST", path: "/v1/Api/echo", resource: "/Api/echo", headers, requestContext: {} };
    for (const body of [{ body: "[1]" }, { body: btoa("[1]"), isBase64Encoded: true }])
      expect((await toLambdaHandler(echoApi(t.int).api)({ ...event, ...body })).body).to.equal("1");
  });

  it("has a stream handler that loads outside Lambda, and says what it lacks there", async () => {
    const { awslambda } = globalThis;
    delete globalThis.awslambda;
    const error = await rejection(toLambdaStreamHandler(feed().api)({}));
    globalThis.awslambda = awslambda;
    expect(error.message).to.include("needs the global awslambda");
  });
});

describe("Azure", () => {
  const COOKIES = [
    "a=x+y/z==; Secure; Partitioned",
    "b=%zz; Priority=High",
    "gone=; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/",
  ];
  const setting = (cookies) =>
    giving(({ response }) => (cookies.forEach((one) => response.headers.append("set-cookie", one)), ""));
  const cookiesFrom = async (host, cookies) =>
    (await request(`${await host(toAzureHandler(setting(cookies)))}/api/Api/echo`)).headers["set-cookie"];

  it("with HTTP streams passes any cookies as they are, and holds a producer back for a slow reader", async () => {
    expect(await cookiesFrom(streamingAzure, COOKIES)).to.deep.equal(COOKIES);
    const state = feed();
    (
      await stalled(`${await streamingAzure(toAzureHandler(state.api, { streaming: true }))}/api/Feed/ticks`, state)
    ).destroy();
    await until(() => state.disposed.length);
  });

  it("without them passes one cookie as it is, deletes others, and says which it will change", async () => {
    for (const cookie of COOKIES) expect(await cookiesFrom(bufferingAzure, [cookie])).to.deep.equal([cookie]);
    expect((await cookiesFrom(bufferingAzure, [COOKIES[0], COOKIES[2]]))[1]).to.equal(
      "gone=; Expires=Thu, 01 Jan 1970 00:00:01 GMT; Path=/",
    );
    expect((await printedErrors(() => cookiesFrom(bufferingAzure, COOKIES))).map(([, name]) => name)).to.deep.equal([
      "b",
    ]);
  });
});
