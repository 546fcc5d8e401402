// Run by Bun: `bun.ts <export>`. Prints its port, and ends when its input does.
import { toFetchHandler } from "class-remoting/fetch";
import { createApi } from "class-remoting/server";
import { Elysia, t } from "elysia";
import { Bench } from "../contract.js";
import { greet, ROWS, totalOf } from "../workloads.js";

declare const Bun: { serve(options: object): { port: number } };

const address = { hostname: "127.0.0.1", port: 0 };
const text = (maxLength: number) => t.String({ minLength: 1, maxLength });

const order = t.Object({
  id: t.String({ format: "uuid" }),
  placedAt: t.String({ format: "date-time" }),
  customer: t.Object({ name: text(80), email: t.String({ format: "email" }) }),
  lines: t.Array(
    t.Object({
      sku: text(32),
      title: text(200),
      // `t.Integer` would take "1" too, as the others do not.
      quantity: t.Number({ multipleOf: 1, minimum: 1, maximum: 1000 }),
      price: t.Number({ minimum: 0 }),
      gift: t.Boolean(),
    }),
  ),
});

const servers: Record<string, () => number | undefined> = {
  ours: () => Bun.serve({ ...address, fetch: toFetchHandler(createApi().fromValue(Bench, new Bench())) }).port,
  elysia: () =>
    new Elysia()
      .post("/greet", ({ body }) => ({ output: greet(body.input) }), { body: t.Object({ input: t.String() }) })
      .post("/order", ({ body }) => ({ output: totalOf(body.input) }), { body: t.Object({ input: order }) })
      .post("/rows", ({ body }) => ({ output: ROWS.slice(0, body.input) }), { body: t.Object({ input: t.Number() }) })
      .listen(address).server?.port,
};

console.log(String(servers[process.argv[2]!]!()));
process.stdin.on("end", () => process.exit()).resume();
