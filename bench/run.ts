// npm run bench -- [--rounds 13] [--ms 400] [--only <pattern of server names, clients or loading>] [--chart <file.svg>]
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { clientCalls, countOf, timeCalls } from "./clients.js";
import { checkAnswers, CONTENDERS, type Name } from "./contenders.js";
import { load } from "./load.js";
import { LOADINGS } from "./loading.js";
import { spawnOnBun, spawnServer } from "./spawn.js";
import { type Workload, WORKLOADS } from "./workloads.js";
import { hasWrk, pin, wrk } from "./wrk.js";

const text = (fallback?: string) => ({ type: "string", default: fallback }) as const;
const { values: options } = parseArgs({
  options: { rounds: text("13"), ms: text("400"), only: text(""), chart: text() },
});
const [rounds, milliseconds] = [Number(options.rounds), Number(options.ms)];
const WARM_UP_MS = 1500;

const workloads = Object.keys(WORKLOADS) as Workload[];
const isWanted = (name: string) => new RegExp(options.only!).test(name);
const names = (Object.keys(CONTENDERS) as Name[]).filter(isWanted);

/** Calls a second, by measurement and round. */
const samples = new Map<string, number[]>();

/** Gives each measurement a turn in each round, in alternating order, so that the machine's moods hit all alike. */
async function interleave(measurements: [string, (milliseconds: number) => Promise<number>][]): Promise<void> {
  for (const [key, measure] of measurements) {
    await measure(WARM_UP_MS);
    samples.set(key, []);
  }
  for (let round = 0; round < rounds; round++) {
    for (const [key, measure] of round % 2 ? measurements.toReversed() : measurements)
      samples.get(key)!.push(await measure(milliseconds));
  }
}

const quantile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)]!;
const median = (values: number[]) => quantile(values, 0.5);

function rate(key: string): string {
  const values = samples.get(key)!;
  const spread = (quantile(values, 0.75) - quantile(values, 0.25)) / 2 / median(values);
  return `${Math.round(median(values)).toLocaleString("en")} ±${Math.round(spread * 100)}%`;
}

/** A row for one target: the median of the rounds' own ratios, and their middle half. The best of `others` counts. */
function target(label: string, key: string, others: string[], least: number): void {
  if (![key, ...others].every((name) => samples.has(name))) return;
  const ratios = samples
    .get(key)!
    .map((value, round) => value / Math.max(...others.map((other) => samples.get(other)![round]!)));
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => quantile(ratios, share).toFixed(2));
  console.log(
    `| ${label} | ${least.toFixed(2)} | ${middle} (${low}–${high}) | ${median(ratios) >= least ? "met" : "**missed**"} |`,
  );
}

function serverTargets(name: Name, others: Name[], least: (number | undefined)[]): void {
  workloads.forEach((workload, index) => {
    const key = (server: Name) => `${server} ${workload}`;
    if (least[index]) target(`${name} ÷ ${others.join(" or ")}, ${workload}`, key(name), others.map(key), least[index]);
  });
}

async function start(module: string, create: string, onBun = false) {
  const server = await (onBun ? spawnOnBun(create) : spawnServer(module, create));
  pin(server.child.pid!, "server");
  return server;
}

const servers = new Map<Name, Awaited<ReturnType<typeof start>>>();
for (const name of names)
  servers.set(name, await start(CONTENDERS[name].module, CONTENDERS[name].create, CONTENDERS[name].onBun));

for (const [name, { port }] of servers) for (const workload of workloads) await checkAnswers(name, port, workload);

for (const workload of workloads) {
  console.error(`Measuring ${workload}…`);
  await interleave(
    [...servers].map(([name, { port }]) => {
      const { path, wrap } = CONTENDERS[name];
      return [
        `${name} ${workload}`,
        (time) => (hasWrk ? wrk : load)(port, path(workload), JSON.stringify(wrap(WORKLOADS[workload].input)), time),
      ];
    }),
  );
}

for (const { child } of servers.values()) child.kill();

if (isWanted("loading"))
  await interleave(LOADINGS.map(([name, time]) => [`loading ${name}`, async () => 1000 / time()]));

const starts = [];
for (let run = 0; run < 9 && names.includes("ours, 2,000 methods"); run++) {
  const started = await spawnServer("./servers/ours.js", "onKoaLarge");
  starts.push(started);
  started.child.kill();
}

let clients: string[] = [];
if (isWanted("clients")) {
  console.error("Measuring clients…");
  const calls = await clientCalls({
    json: (await start("./servers/ours.js", "withBatchesAndSockets")).port,
    msgpack: (await start("./servers/ours.js", "onNodeWithMsgpack")).port,
    trpc: (await start("./servers/zod.js", "trpcWithSuperjson")).port,
    orpc: (await start("./servers/zod.js", "orpc")).port,
  });
  pin(process.pid, "load");
  clients = Object.keys(calls);
  await interleave(
    Object.entries(calls).map(([name, call]) => [name, async (time) => countOf(name) * (await timeCalls(call, time))]),
  );
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${rounds} rounds of ${milliseconds} ms, ${hasWrk ? "wrk on a core of its own" : "no wrk"}\n`,
);
console.log(`| calls a second | ${workloads.join(" | ")} |\n| --- | ---: | ---: | ---: |`);
for (const name of names)
  console.log(`| ${name} | ${workloads.map((workload) => rate(`${name} ${workload}`)).join(" | ")} |`);
console.log("\n| through a client | calls a second |\n| --- | ---: |");
for (const name of clients) console.log(`| ${name} | ${rate(name)} |`);

console.log("\n| ratio of speeds | target | measured | |\n| --- | ---: | ---: | --- |");
serverTargets("ours on Koa", ["bare Koa"], [0.9, 0.9, 2]);
serverTargets("ours on Koa", ["class-transformer"], [undefined, 3, 6]);
serverTargets("ours on /node", ["Fastify"], [1.05, 1.15, 1.5]);
serverTargets("ours on Bun", ["Elysia on Bun"], [0.8, 0.9, 1.4]);
serverTargets("ours, DTOs", ["ours on /node"], [undefined, 0.7, 0.5]);
serverTargets("ours, MessagePack", ["ours on /node"], [0.95, 0.95]);
serverTargets("ours, MessagePack", ["Fastify"], [undefined, undefined, 3.5]);
// "As fast as", within what two runs of one server differ by.
serverTargets("ours, 2,000 methods", ["ours on Koa"], [0.95]);
target("our client ÷ axios, greet", "greet: our client", ["greet: axios"], 1 / 1.15);
target(
  "our client ÷ axios with maxRedirects 0, greet",
  "greet: our client",
  ["greet: axios, maxRedirects 0"],
  1 / 1.15,
);
target("our client ÷ tRPC with superjson, rows", "rows: our client, JSON", ["rows: tRPC with superjson"], 1);
target("our client, MessagePack ÷ JSON, rows", "rows: our client, MessagePack", ["rows: our client, JSON"], 1);
target("our client and server ÷ oRPC's, greet", "greet: our client", ["greet: oRPC's client"], 1.5);
target("our client and server ÷ oRPC's, rows", "rows: our client, JSON", ["rows: oRPC's client"], 2.5);
target(
  "a batch of 20 ÷ 20 single calls at once, greet",
  "greet: 20 at once, as a batch",
  ["greet: 20 at once, singly"],
  5,
);
target("our WebSocket ÷ oRPC's, greet", "greet: our WebSocket", ["greet: oRPC's WebSocket"], 2);
target("a stream's items ÷ oRPC's", "stream: items through our client", ["stream: items through oRPC's client"], 8);
target("loading ÷ oRPC with zod", "loading ours", ["loading oRPC with zod"], 1);

for (const [name] of isWanted("loading") ? LOADINGS : [])
  console.log(`\nLoading ${name}: ${Math.round(1000 / median(samples.get(`loading ${name}`)!))} ms`);

if (starts.length) {
  const defining = Math.round(median(starts.map(({ definingMs }) => definingMs)));
  const building = Math.round(median(starts.map(({ startMs, definingMs }) => startMs - definingMs)));
  console.log(
    `\n2,000 methods, each with a model of its own: ${defining} ms to define the classes, then ${building} ms from createApi to listening`,
  );
}

if (options.chart) {
  const shown = names.filter((name) => name !== "ours, 2,000 methods");
  const panel = (workload: Workload) =>
    Object.fromEntries(shown.map((name) => [name, median(samples.get(`${name} ${workload}`)!)]));
  writeFileSync(options.chart, chart(Object.fromEntries(workloads.map((workload) => [workload, panel(workload)]))));
}
process.exit();
