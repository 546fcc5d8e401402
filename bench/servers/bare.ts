// The limits: parse, call, stringify, and no validation.
import { createServer, type IncomingMessage } from "node:http";
import Koa from "koa";
import { greet, ROWS, totalOf } from "../workloads.js";

export const readJson = (request: IncomingMessage) =>
  new Promise<unknown[]>((resolve) => {
    const chunks: Buffer[] = [];
    request.on("data", (chunk) => chunks.push(chunk));
    request.on("end", () => resolve(JSON.parse(Buffer.concat(chunks).toString())));
  });

const methods: Record<string, (input: never) => unknown> = {
  "/Bench/greet": greet,
  "/Bench/order": totalOf,
  "/Bench/rows": (count: number) => ROWS.slice(0, count),
};

export const node = () =>
  createServer(async (request, response) => {
    const [input] = await readJson(request);
    const body = JSON.stringify(methods[request.url!]!(input as never));
    response
      .writeHead(200, { "content-type": "application/json", "content-length": Buffer.byteLength(body) })
      .end(body);
  });

export const koa = () =>
  createServer(
    new Koa()
      .use(async (ctx) => {
        const [input] = await readJson(ctx.req);
        ctx.type = "application/json";
        ctx.body = JSON.stringify(methods[ctx.path]!(input as never));
      })
      .callback(),
  );
