import Fastify from "fastify";
import { greet, type ORDER, ROWS, totalOf } from "../workloads.js";

const object = (properties: object) => ({ type: "object", properties, required: Object.keys(properties) });
const text = (maxLength: number) => ({ type: "string", minLength: 1, maxLength });
const date = { type: "string", format: "date-time" };

const order = object({
  id: { type: "string", format: "uuid" },
  placedAt: date,
  customer: object({ name: text(80), email: { type: "string", format: "email" } }),
  lines: {
    type: "array",
    items: object({
      sku: text(32),
      title: text(200),
      quantity: { type: "integer", minimum: 1, maximum: 1000 },
      price: { type: "number", minimum: 0 },
      gift: { type: "boolean" },
    }),
  },
});

const row = object({
  id: { type: "integer" },
  name: { type: "string" },
  score: { type: "number" },
  active: { type: "boolean" },
  createdAt: date,
});

export async function server() {
  // Coercion is off, so that it refuses what the others refuse.
  const app = Fastify({ ajv: { customOptions: { coerceTypes: false } } });
  const method = <T>(name: string, input: object, output: object, run: (input: T) => unknown) =>
    app.post<{ Body: { input: T } }>(
      `/${name}`,
      { schema: { body: object({ input }), response: { 200: object({ output }) } } },
      async (request) => ({
        output: run(request.body.input),
      }),
    );
  method("greet", { type: "string" }, { type: "string" }, greet);
  method<typeof ORDER>("order", order, { type: "number" }, totalOf);
  method<number>("rows", { type: "integer" }, { type: "array", items: row }, (count) => ROWS.slice(0, count));
  await app.ready();
  return app.server;
}
