import assert from "node:assert/strict";
import { createORPCClient } from "@orpc/client";
import { RPCLink } from "@orpc/client/fetch";
import { RPCLink as SocketLink } from "@orpc/client/websocket";
import { createTRPCUntypedClient, httpLink } from "@trpc/client";
import axios from "axios";
import { createClient } from "class-remoting/client";
import { msgpack } from "class-remoting/msgpack";
import { webSocket } from "class-remoting/socket";
import superjson from "superjson";
import { WebSocket } from "ws";
import { Bench, Feed } from "./contract.js";
import { assertOutput } from "./workloads.js";

const BATCH_CALLS = 20;
const STREAM_ITEMS = 10_000;

/** What one run of a row counts for: calls, or a stream's items. */
export const countOf = (name: string) =>
  name.startsWith("stream") ? STREAM_ITEMS : name.includes("at once") ? BATCH_CALLS : 1;

async function readAll(items: unknown): Promise<void> {
  let count = 0;
  for await (const { index } of (await items) as AsyncIterable<{ index: number }>) assert.equal(index, count++);
  assert.equal(count, STREAM_ITEMS);
}

type OrpcClient = Record<"greet" | "rows" | "items", (input: unknown) => Promise<unknown>>;

/** Whole calls, one after another, by name. Each is checked once, and the rows must hold real dates. */
export async function clientCalls(ports: { json: number; msgpack: number; trpc: number; orpc: number }) {
  const url = (port: number) => `http://127.0.0.1:${port}`;
  const json = createClient(Bench, { baseUrl: url(ports.json) });
  const feed = createClient(Feed, { baseUrl: url(ports.json) });
  const binary = createClient(Bench, { baseUrl: url(ports.msgpack), format: msgpack });
  const trpc = createTRPCUntypedClient({ links: [httpLink({ url: url(ports.trpc), transformer: superjson })] });
  const batching = createClient(Bench, { baseUrl: url(ports.json), batch: true });
  const onSocket = createClient(Bench, { transport: webSocket(`${url(ports.json)}/socket`, { WebSocket }) });
  const orpc: OrpcClient = createORPCClient(new RPCLink({ url: url(ports.orpc) }));
  const orpcOnSocket: OrpcClient = createORPCClient(
    new SocketLink({ websocket: new WebSocket(url(ports.orpc)) as never }),
  );
  const together = (client: typeof json) => async () =>
    (await Promise.all(Array.from({ length: BATCH_CALLS }, () => client.greet("Ada"))))[0];
  const bare = (config: object) => async () =>
    (await axios.post(`${url(ports.json)}/Bench/greet`, ["Ada"], config)).data;
  const calls = {
    "greet: axios": bare({}),
    "greet: axios, maxRedirects 0": bare({ maxRedirects: 0 }),
    "greet: our client": () => json.greet("Ada"),
    "greet: oRPC's client": () => orpc.greet("Ada"),
    "greet: 20 at once, singly": together(json),
    "greet: 20 at once, as a batch": together(batching),
    "greet: our WebSocket": () => onSocket.greet("Ada"),
    "greet: oRPC's WebSocket": () => orpcOnSocket.greet("Ada"),
    "rows: oRPC's client": () => orpc.rows(1000),
    "rows: tRPC with superjson": () => trpc.mutation("rows", 1000),
    "rows: our client, JSON": () => json.rows(1000),
    "rows: our client, MessagePack": () => binary.rows(1000),
  };
  for (const [name, call] of Object.entries(calls)) {
    const result = await call();
    assertOutput(name.startsWith("greet") ? "greet" : "rows", result);
    if (name.startsWith("rows")) assert.ok(result[0].createdAt instanceof Date);
  }
  return {
    ...calls,
    "stream: items through our client": () => readAll(feed.items(STREAM_ITEMS)),
    "stream: items through oRPC's client": () => readAll(orpc.items(STREAM_ITEMS)),
  };
}

/** Calls a second. */
export async function timeCalls(call: () => Promise<unknown>, milliseconds: number): Promise<number> {
  const started = performance.now();
  let count = 0;
  for (; performance.now() - started < milliseconds; count++) await call();
  return (count / (performance.now() - started)) * 1000;
}
