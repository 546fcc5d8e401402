// Every host, mounted under /shop/v3. Each gives a base URL; `next` says what its own next handler answers.
import { once } from "node:events";
import http from "node:http";
import http2 from "node:http2";
import { getRequestListener } from "@hono/node-server";
import { bodyParser } from "@koa/bodyparser";
import NewRouter from "@koa/router";
import { azureRequest, toAzureHandler } from "class-remoting/azure-functions";
import { lambdaEvent, toLambdaHandler, toLambdaStreamHandler } from "class-remoting/aws-lambda";
import { fastifyRequest, toFastify } from "class-remoting/fastify";
import { fetchRequest, toFetchHandler } from "class-remoting/fetch";
import { addRoutes, koaContext, toKoa } from "class-remoting/koa";
import { nodeRequest, toNodeHandler } from "class-remoting/node";
import express from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import Router from "koa-router";
import { atExit } from "../support/hooks.js";
import { listen } from "../support/http.js";
import { bufferingAzure, streamingAzure } from "./azure-host.js";
import { LAMBDA_SOURCES } from "./lambda-events.js";
import { inLambda, responseStreamTo } from "./lambda-runtime.js";

export const PREFIX = "/shop/v3";
const basePath = PREFIX;

/** Koa's own logging of dropped connections is not what these specs are about. */
const koa = (...middleware) => {
  const app = Object.assign(new Koa(), { silent: true });
  for (const one of [...middleware, (ctx) => (ctx.status = 418)]) app.use(one);
  return listen(app.callback());
};
const mount = (ctx, next) => ((ctx.path = ctx.path.replace(PREFIX, "")), next());
const koaHost = (start, more) => ({
  start,
  provider: koaContext,
  header: (ctx) => ctx.get("x-probe"),
  next: 418,
  ...more,
});

const nodeHost = (start, more) => ({
  start,
  provider: nodeRequest,
  header: (request) => request.headers["x-probe"],
  next: 418,
  ...more,
});
const expressHost = (create, parser, more) =>
  nodeHost((api) => {
    const app = create();
    if (parser) app.use(create[parser]({ type: "application/json", limit: "100mb" }));
    return listen(app.use(PREFIX, toNodeHandler(api)).use((_, response) => response.sendStatus(418)));
  }, more);

/** An HTTP/2 server, behind a relay that lets the same HTTP/1.1 cases reach it. */
async function overHttp2(api) {
  const session = http2.connect(await listen(http2.createServer(toNodeHandler(api, { basePath }))));
  atExit(() => session.on("error", () => {}).destroy());
  return listen(async (request, response) => {
    const { host, ...headers } = request.headers;
    for (const name of ["connection", "transfer-encoding"]) delete headers[name];
    const stream = session.request(
      { ":method": request.method, ":path": request.url, ":authority": host, ...headers },
      { endStream: false },
    );
    request.pipe(stream.on("error", () => {}));
    response.on("close", () => stream.close(http2.constants.NGHTTP2_CANCEL));
    const [{ ":status": status, ...rest }] = await once(stream, "response").catch(() => [{ ":status": 502 }]);
    if (!request.readableEnded) await once(request.unpipe().resume(), "end");
    stream.pipe(response.writeHead(status, Object.fromEntries(Object.entries(rest))));
  });
}

/** Stands where a cloud's gateway does: takes a whole request. */
const gateway = (invoke) =>
  listen(async (request, response) =>
    invoke(request, Buffer.concat(await request.toArray().catch(() => [])), response),
  );

const azureHost = (start, more) => ({
  start,
  provider: azureRequest,
  header: (request) => request.headers.get("x-probe"),
  next: 404,
  ...more,
});

function streamingLambda(api) {
  const handler = inLambda(() => toLambdaStreamHandler(api, { basePath }));
  return gateway((request, body, response) => {
    // Nothing tells a function that its client has left. Its time running out is what ends an endless stream.
    const context = { getRemainingTimeInMillis: () => 4000 };
    return handler(LAMBDA_SOURCES["function URL"].toEvent(request, body), responseStreamTo(response), context);
  });
}

const lambdaHost = ({ toEvent, fromResult }) => ({
  start(api) {
    const handler = toLambdaHandler(api, { basePath });
    return gateway(async (request, body, response) => {
      const result = JSON.parse(JSON.stringify(await handler(toEvent(request, body))));
      response.writeHead(result.statusCode, fromResult(result).flat());
      response.end(Buffer.from(result.body, result.isBase64Encoded ? "base64" : "utf8"));
    });
  },
  provider: lambdaEvent,
  header: (event) => event.headers?.["x-probe"] ?? event.headers?.["X-Probe"] ?? event.multiValueHeaders["x-probe"][0],
  next: 404,
  buffers: true,
  blind: true,
});

/** `parses`: a parser before us has turned the body into text or JSON. `buffers`: it cannot stream. `blind`: it cannot see a client leave. */
export const HOSTS = {
  Koa: koaHost((api) => koa(mount, toKoa(api))),
  "Koa after a body parser": koaHost(
    (api) => koa(mount, bodyParser({ enableTypes: ["json"], jsonLimit: "100mb", onError() {} }), toKoa(api)),
    { parses: "json" },
  ),
  "koa-router": koaHost((api) => koa(addRoutes(new Router({ prefix: PREFIX }), api).routes())),
  "@koa/router": koaHost((api) => koa(addRoutes(new NewRouter({ prefix: PREFIX }), api).routes())),
  "node:http": nodeHost((api) => listen(http.createServer(toNodeHandler(api, { basePath }))), { next: 404 }),
  "node:http2": nodeHost(overHttp2, { next: 404 }),
  "Express 5": expressHost(express),
  "Express 5 after json()": expressHost(express, "json", { parses: "json" }),
  "Express 5 after raw()": expressHost(express, "raw"),
  "Express 4": expressHost(express4),
  "Express 4 after json()": expressHost(express4, "json", { parses: "json" }),
  "Express 4 after text()": expressHost(express4, "text", { parses: "text" }),
  Fastify: {
    async start(api) {
      const app = Fastify().setNotFoundHandler((_, reply) => reply.code(418).send());
      await app.register(toFastify(api), { prefix: PREFIX }).ready();
      return listen(app.server);
    },
    provider: fastifyRequest,
    header: (request) => request.headers["x-probe"],
    next: 418,
  },
  Hono: {
    start(api) {
      const handler = toFetchHandler(api, { basePath, fallback: () => new Response(null, { status: 418 }) });
      return listen(
        getRequestListener(new Hono().all("*", (c) => handler(c.req.raw)).fetch, { overrideGlobalObjects: false }),
      );
    },
    provider: fetchRequest,
    header: (request) => request.headers.get("x-probe"),
    next: 418,
  },
  "Azure Functions with HTTP streams": azureHost((api) =>
    streamingAzure(toAzureHandler(api, { basePath, streaming: true })),
  ),
  "Azure Functions": azureHost((api) => bufferingAzure(toAzureHandler(api, { basePath })), {
    buffers: true,
    blind: true,
  }),
  "Lambda, streaming": { ...lambdaHost({}), start: streamingLambda, buffers: false },
  ...Object.fromEntries(
    Object.entries(LAMBDA_SOURCES).map(([name, source]) => [`Lambda: ${name}`, lambdaHost(source)]),
  ),
};
