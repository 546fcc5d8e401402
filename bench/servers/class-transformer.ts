import { createServer } from "node:http";
import { instanceToPlain, plainToInstance } from "class-transformer";
import { validate } from "class-validator";
import Koa from "koa";
import { greet, ROWS, totalOf } from "../workloads.js";
import { readJson } from "./bare.js";
import { Order, Row } from "./dto-classes.js";

const rows = ROWS.map((row) => Object.assign(new Row(), row));

/** Each gives undefined to refuse its input. */
const methods: Record<string, (input: unknown) => unknown> = {
  "/Bench/greet": (name) => (typeof name === "string" ? greet(name) : undefined),
  "/Bench/order": async (plain) => {
    const order = plainToInstance(Order, plain);
    return (await validate(order)).length ? undefined : totalOf(order);
  },
  "/Bench/rows": (count) => (Number.isInteger(count) ? instanceToPlain(rows.slice(0, count as number)) : undefined),
};

export const koa = () =>
  createServer(
    new Koa()
      .use(async (ctx) => {
        const [input] = await readJson(ctx.req);
        const result = await methods[ctx.path]!(input);
        if (result === undefined) ctx.throw(400);
        ctx.type = "application/json";
        ctx.body = JSON.stringify(result);
      })
      .callback(),
  );
