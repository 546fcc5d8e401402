// Fifty of the worst bodies at once, against one server with a heap of 256 MB whose methods hold their arguments for a
// while. Exits with 1 if it dies, leaves a call unanswered, or does not take ordinary calls afterwards.
import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { contract, t } from "class-remoting";
import { toNodeHandler } from "class-remoting/node";
import { createApi } from "class-remoting/server";
import { attachWebSocket } from "class-remoting/ws";
import { WebSocket } from "ws";
import { WORST_BODIES } from "./worst-bodies.js";

const AT_ONCE = 50;
const HOLD_MS = 300;

const kinds = Object.entries(WORST_BODIES);
const indexOf = (name: keyof typeof WORST_BODIES) => kinds.findIndex(([other]) => other === name);

/** The kind of each body, by its number. */
const MIXES: Record<string, (number: number) => number> = {
  "all kinds": (number) => number % kinds.length,
  "the kind that holds most": () => indexOf("objects with an index for a key, at the limit"),
  "the kind that needs most while it is checked": () => indexOf("an async rule on each model"),
};

async function serve(): Promise<void> {
  const methods = Object.fromEntries(kinds.map(([, [schema]], index) => [`take${index}`, { args: [schema] }]));
  const Worst = contract("Worst", { ...methods, ordinary: { args: [t.array(t.int)] } } as never);
  const hold = (value: unknown) => sleep(HOLD_MS, value).then(() => undefined);
  const implementation = Object.fromEntries([...Object.keys(methods), "ordinary"].map((name) => [name, hold]));
  const api = createApi().fromValue(Worst, implementation as never);
  const server = createServer(toNodeHandler(api));
  attachWebSocket(server, api, { path: "/socket" });
  await once(server.listen(0, "127.0.0.1"), "listening");
  let peak = 0;
  setInterval(() => (peak = Math.max(peak, process.memoryUsage.rss())), 20);
  process.send!((server.address() as AddressInfo).port);
  process.on("message", () => process.send!(peak)).on("disconnect", () => process.exit());
}

/** Each gives the status, or 0 where there was no answer. */
const CARRIERS = {
  HTTP: (port: number, path: string, body: Buffer) =>
    new Promise<number>((resolve) => {
      const headers = { "content-type": "application/json", connection: "keep-alive" };
      request({ host: "127.0.0.1", port, path, method: "POST", headers })
        .on("response", (response) => resolve(response.resume().statusCode!))
        .on("error", () => resolve(0))
        .end(body);
    }),
  sockets: (port: number, path: string, body: Buffer) =>
    new Promise<number>((resolve) => {
      const socket = new WebSocket(`ws://127.0.0.1:${port}/socket`, { generateMask: (mask) => void mask.fill(0) });
      socket.on("error", () => resolve(0)).on("close", () => resolve(0));
      socket.on("open", () => {
        socket.send('{"type":"hello","version":1}\n');
        socket.send(`${JSON.stringify({ type: "call", id: 1, path, headers: {} })}\n`, { fin: false });
        socket.send(body);
      });
      socket.on("message", (data: Buffer) => {
        const head = JSON.parse(data.toString().split("\n", 1)[0]!);
        if (head.type === "ping") socket.send('{"type":"pong"}\n');
        if (head.type === "answer") resolve(head.status);
      });
    }),
};

const bodies = new Map<number, Buffer>();
function bodyOf(kind: number): Buffer {
  if (!bodies.has(kind)) bodies.set(kind, Buffer.from(`[${kinds[kind]![1][1]()}]`));
  return bodies.get(kind)!;
}

async function measure(mix: string, carrier: keyof typeof CARRIERS): Promise<void> {
  const sent = Array.from({ length: AT_ONCE }, (_, number) => MIXES[mix]!(number));
  sent.forEach(bodyOf);
  const child = fork(import.meta.filename, ["--serve"], { execArgv: ["--import=tsx", "--max-old-space-size=256"] });
  const died = once(child, "exit").then(() => [NaN]);
  const [port] = await once(child, "message");
  const send = CARRIERS[carrier];
  const started = performance.now();
  const statuses = await Promise.all(sent.map((kind) => send(port, `/Worst/take${kind}`, bodyOf(kind))));
  const seconds = Math.round((performance.now() - started) / 1000);
  const afterwards = await send(port, "/Worst/ordinary", Buffer.from(`[[${"1,".repeat(500_000)}1]]`));
  child.send("peak", () => undefined);
  const [peak] = await Promise.race([once(child, "message"), died]);
  child.kill();
  const counts = [...new Set(statuses)].sort().map((one) => `${statuses.filter((s) => s === one).length} × ${one}`);
  console.log(
    `| ${mix} | ${carrier} | ${counts.join(", ")} | ${seconds} | ${Math.round(peak / 2 ** 20)} | ${afterwards} |`,
  );
  if (statuses.includes(0) || afterwards !== 200) process.exitCode = 1;
}

if (process.argv[2] === "--serve") await serve();
else {
  console.log(`\n| ${AT_ONCE} at once | over | answers | seconds | peak resident MiB | an ordinary call afterwards |`);
  console.log("| --- | --- | --- | ---: | ---: | ---: |");
  for (const mix of Object.keys(MIXES)) for (const carrier of ["HTTP", "sockets"] as const) await measure(mix, carrier);
  process.exit();
}
