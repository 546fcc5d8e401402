import assert from "node:assert/strict";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { Bench } from "./contract.js";
import { assertOutput, type Workload, WORKLOADS } from "./workloads.js";

type Json = Record<string, { data?: unknown }>;

interface Dialect {
  path(workload: Workload): string;
  wrap(input: unknown): unknown;
  unwrap(body: Json): unknown;
}

const argumentList: Dialect = { path: (name) => `/Bench/${name}`, wrap: (input) => [input], unwrap: (body) => body };
const path = (name: string) => `/${name}`;

export interface Contender extends Dialect {
  module: string;
  create: string;
  validates: boolean;
  onBun: boolean;
}

const contender = (file: string, create: string, dialect = argumentList): Contender => ({
  module: `./servers/${file}.js`,
  create,
  validates: file !== "bare",
  onBun: file === "bun",
  ...dialect,
});

export const CONTENDERS = {
  "bare node:http": contender("bare", "node"),
  Fastify: contender("fastify", "server", { path, wrap: (input) => ({ input }), unwrap: (body) => body.output }),
  "ours on /node": contender("ours", "onNode"),
  "ours, MessagePack": contender("ours", "onNodeWithMsgpack"),
  "ours, DTOs": contender("dtos", "onNode"),
  "ours on Bun": contender("bun", "ours"),
  "Elysia on Bun": contender("bun", "elysia", { path, wrap: (input) => ({ input }), unwrap: (body) => body.output }),
  "bare Koa": contender("bare", "koa"),
  "ours on Koa": contender("ours", "onKoa"),
  "ours, 2,000 methods": contender("ours", "onKoaLarge"),
  "class-transformer": contender("class-transformer", "koa"),
  oRPC: contender("zod", "orpc", { path, wrap: (json) => ({ json }), unwrap: (body) => body.json }),
  tRPC: contender("zod", "trpc", { path, wrap: (input) => input, unwrap: (body) => body.result?.data }),
};

export type Name = keyof typeof CONTENDERS;

/** Before any timing: each answer is right, and a validating server refuses each broken input. */
export async function checkAnswers(name: Name, port: number, workload: Workload): Promise<void> {
  const { path, wrap, unwrap, validates } = CONTENDERS[name];
  const baseUrl = `http://127.0.0.1:${port}`;
  const post = (input: unknown) =>
    fetch(baseUrl + path(workload), {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(wrap(input)),
    });
  const { input, invalid } = WORKLOADS[workload];
  const answer = await post(input);
  assert.equal(answer.status, 200, `${name} ${workload}`);
  if (answer.headers.get("content-type") === msgpack.mediaType) {
    const value =
      workload === "order" ? { ...WORKLOADS.order.input, placedAt: new Date(WORKLOADS.order.input.placedAt) } : input;
    assertOutput(workload, await createClient(Bench, { baseUrl, format: msgpack })[workload](value as never));
  } else assertOutput(workload, unwrap(await answer.json()));
  for (const broken of validates ? invalid : [])
    assert.ok([400, 422].includes((await post(broken)).status), `${name} ${workload} took a broken input`);
}
