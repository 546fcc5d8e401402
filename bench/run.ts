// npm run bench -- [--rounds 31] [--ms 400] [--only <pattern of server names>] [--chart <file.svg>]
import { writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { clientCalls, timeCalls } from "./clients.js";
import { checkAnswers, CONTENDERS, type Name } from "./contenders.js";
import { load } from "./load.js";
import { spawnServer } from "./spawn.js";
import { type Workload, WORKLOADS } from "./workloads.js";

const text = (fallback?: string) => ({ type: "string", default: fallback }) as const;
const { values: options } = parseArgs({
  options: { rounds: text("31"), ms: text("400"), only: text(""), chart: text() },
});
const [rounds, milliseconds] = [Number(options.rounds), Number(options.ms)];
const WARM_UP_MS = 2000;

const workloads = Object.keys(WORKLOADS) as Workload[];
const names = (Object.keys(CONTENDERS) as Name[]).filter((name) => new RegExp(options.only!).test(name));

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

const servers = new Map<Name, Awaited<ReturnType<typeof spawnServer>>>();
for (const name of names) servers.set(name, await spawnServer(CONTENDERS[name].module, CONTENDERS[name].create));

for (const [name, { port }] of servers) for (const workload of workloads) await checkAnswers(name, port, workload);

for (const workload of workloads) {
  console.error(`Measuring ${workload}…`);
  await interleave(
    [...servers].map(([name, { port }]) => {
      const { path, wrap } = CONTENDERS[name];
      return [
        `${name} ${workload}`,
        (time) => load(port, path(workload), JSON.stringify(wrap(WORKLOADS[workload].input)), time),
      ];
    }),
  );
}

const [json, msgpack] = [servers.get("ours on /node")?.port, servers.get("ours, MessagePack")?.port];
let clients: string[] = [];
if (json && msgpack) {
  console.error("Measuring clients…");
  const calls = await clientCalls({
    json,
    msgpack,
    trpc: (await spawnServer("./servers/zod.js", "trpcWithSuperjson")).port,
  });
  clients = Object.keys(calls);
  await interleave(Object.entries(calls).map(([name, call]) => [name, (time) => timeCalls(call, time)]));
}

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}, ${rounds} rounds of ${milliseconds} ms\n`,
);
console.log(`| calls a second | ${workloads.join(" | ")} |\n| --- | ---: | ---: | ---: |`);
for (const name of names)
  console.log(`| ${name} | ${workloads.map((workload) => rate(`${name} ${workload}`)).join(" | ")} |`);
console.log("\n| one call at a time | calls a second |\n| --- | ---: |");
for (const name of clients) console.log(`| ${name} | ${rate(name)} |`);

console.log("\n| ratio of speeds | target | measured | |\n| --- | ---: | ---: | --- |");
serverTargets("ours on Koa", ["bare Koa"], [0.9, 0.9, 2]);
serverTargets("ours on Koa", ["tRPC", "oRPC"], [1.7, 1.7, 1.7]);
serverTargets("ours on Koa", ["class-transformer"], [undefined, 3, 6]);
serverTargets("ours on /node", ["Fastify"], [1, 1, 1]);
serverTargets("ours, MessagePack", ["Fastify"], [undefined, undefined, 2.8]);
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

if (servers.has("ours, 2,000 methods")) {
  const starts = [];
  for (let run = 0; run < 9; run++) {
    const started = await spawnServer("./servers/ours.js", "onKoaLarge");
    starts.push(started);
    started.child.kill();
  }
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
