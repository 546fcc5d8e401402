import assert from "node:assert/strict";
import { createTRPCUntypedClient, httpLink } from "@trpc/client";
import axios from "axios";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import superjson from "superjson";
import { Bench } from "./contract.js";
import { assertOutput } from "./workloads.js";

/** Whole calls, one after another, by name. Each is checked once, and the rows must hold real dates. */
export async function clientCalls(ports: { json: number; msgpack: number; trpc: number }) {
  const url = (port: number) => `http://127.0.0.1:${port}`;
  const json = createClient(Bench, { baseUrl: url(ports.json) });
  const binary = createClient(Bench, { baseUrl: url(ports.msgpack), format: msgpack });
  const trpc = createTRPCUntypedClient({ links: [httpLink({ url: url(ports.trpc), transformer: superjson })] });
  const bare = (config: object) => async () =>
    (await axios.post(`${url(ports.json)}/Bench/greet`, ["Ada"], config)).data;
  const calls = {
    "greet: axios": bare({}),
    "greet: axios, maxRedirects 0": bare({ maxRedirects: 0 }),
    "greet: our client": () => json.greet("Ada"),
    "rows: tRPC with superjson": () => trpc.mutation("rows", 1000),
    "rows: our client, JSON": () => json.rows(1000),
    "rows: our client, MessagePack": () => binary.rows(1000),
  };
  for (const [name, call] of Object.entries(calls)) {
    const result = await call();
    assertOutput(name.startsWith("greet") ? "greet" : "rows", result);
    if (name.startsWith("rows")) assert.ok(result[0].createdAt instanceof Date);
  }
  return calls;
}

/** Calls a second. */
export async function timeCalls(call: () => Promise<unknown>, milliseconds: number): Promise<number> {
  const started = performance.now();
  let count = 0;
  for (; performance.now() - started < milliseconds; count++) await call();
  return (count / (performance.now() - started)) * 1000;
}
