// What sockets, topics and `once` cost: npm run bench:live. It needs Redis, and room for 6,000 open files.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { createClient } from "class-remoting/client";
import { webSocket } from "class-remoting/socket";
import { WebSocket } from "ws";
import { startPlain } from "../spec/support/redis-servers.js";
import { timeCalls } from "./clients.js";
import { Live } from "./live-server.js";
import { spawnServer } from "./spawn.js";

setTimeout(() => assert.fail("It did not end within five minutes"), 300_000).unref();

const MIB = 2 ** 20;
const mib = (bytes: number) => (bytes / MIB).toFixed(1);
const whole = (value: number) => Math.round(value).toLocaleString("en");
const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)]!;

async function start(...args: string[]) {
  const { child, port } = await spawnServer("./live-server.js", "server", { args, flags: ["--expose-gc"] });
  const baseUrl = `http://127.0.0.1:${port}`;
  function connect() {
    const transport = webSocket(`${baseUrl}/socket`, { WebSocket });
    return { transport, client: createClient(Live, { transport }) };
  }
  return { child, connect, http: createClient(Live, { baseUrl }) };
}

async function pausedReader(): Promise<void> {
  const { child, connect } = await start();
  const { client } = connect();
  const heaps = [];
  let next = 0;
  for await (const item of client.count(1_000_000)) {
    assert.equal(item, next++);
    if (item % 200_000) continue;
    await sleep(500);
    const { heap, produced } = await client.state();
    assert.ok(produced - next < 10_000, "the producer ran ahead");
    heaps.push(heap);
  }
  assert.ok(next === 1_000_000 && heaps.at(-1)! - heaps[0]! < MIB, "the heap grew");
  console.log(
    `A million items to a reader that pauses five times. The heap in each pause, in MiB: ${heaps.map(mib).join(" ")}`,
  );
  child.kill();
}

async function idleSockets(count = 5000): Promise<void> {
  const { child, connect, http } = await start();
  const before = await http.state();
  const sockets = Array.from({ length: count }, connect);
  for (let at = 0; at < count; at += 100)
    await Promise.all(sockets.slice(at, at + 100).map(({ client }) => client.plain(1)));
  const held = await http.state();
  for (const { transport } of sockets) transport.close();
  await sleep(3000);
  const after = await http.state();
  assert.ok(after.heap - before.heap < 3 * MIB, "the memory was not given back");
  const each = (part: "heap" | "resident") => `${((held[part] - before[part]) / count / 1024).toFixed(1)} KiB`;
  console.log(`${count} idle sockets: ${each("heap")} of heap and ${each("resident")} resident each.`);
  console.log(
    `The heap before, with them and after, in MiB: ${[before, held, after].map(({ heap }) => mib(heap)).join(" ")}\n`,
  );
  child.kill();
}

/** Subscribers share sockets, 100 to each. An item is its time of publishing. */
async function fanOut(store: string, args: string[], count: number): Promise<void> {
  const { child, connect, http } = await start(...args);
  const sockets = Array.from({ length: count / 100 }, connect);
  let delays: number[] = [];
  const read = async (items: AsyncIterable<number>) => {
    for await (const time of items) delays.push(performance.now() - time);
  };
  const delivered = async (total: number) => {
    while (delays.length < total) await sleep(2);
  };
  for (let index = 0; index < count; index++)
    read(sockets[index % sockets.length]!.client.watch()).catch(() => undefined);
  await delivered(count);

  const items = 200_000 / count;
  delays = [];
  const started = performance.now();
  for (let sent = 0; sent < items; sent++) await http.publish(performance.now());
  await delivered(items * count);
  const rate = (items * count * 1000) / (performance.now() - started);

  delays = [];
  for (let sent = 1; sent <= 10; sent++) await Promise.all([http.publish(performance.now()), delivered(sent * count)]);
  console.log(
    `| ${store} | ${whole(count)} | ${whole(rate)} | ${whole(quantile(delays, 0.5))} ms | ${whole(quantile(delays, 0.99))} ms |`,
  );
  for (const { transport } of sockets) transport.close();
  child.kill();
}

async function costOfOnce(store: string, args: string[]): Promise<void> {
  const { child, http } = await start(...args);
  const [plain, once]: number[][] = [[], []];
  for (let round = 0; round < 9; round++) {
    plain!.push(1000 / (await timeCalls(() => http.plain(1), 300)));
    once!.push(1000 / (await timeCalls(() => http.once(1), 300)));
  }
  console.log(
    `\nOne call at a time, ${store}: ${quantile(plain!, 0.5).toFixed(2)} ms, and ${quantile(once!, 0.5).toFixed(2)} ms with once`,
  );
  child.kill();
}

await pausedReader();
await idleSockets();
const stores = Object.entries({ memory: [], Redis: [(await startPlain()).nodes[0].url] });
console.log(
  "| store | subscribers | deliveries a second | median delay | 99th percentile |\n| --- | ---: | ---: | ---: | ---: |",
);
for (const [store, args] of stores) for (const count of [1000, 10_000]) await fanOut(store, args, count);
for (const [store, args] of stores) await costOfOnce(store, args);
process.exit();
