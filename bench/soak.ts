// Three servers behind nginx, on one Redis, take mixed calls for 80 seconds. Two of them are killed and restarted in turn, and
// Redis is paused once. With the argument `cluster`, Redis is three shards with a replica each, and a primary is killed in place
// of that pause.
import assert from "node:assert/strict";
import { once, setMaxListeners } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CallError } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { startNginx } from "../spec/support/nginx.js";
import { startCluster, startPlain } from "../spec/support/redis-servers.js";
import { BODY_BYTES, LISTENING, numbersOn, Probe, Soak } from "./soak-server.js";
import { spawnServer } from "./spawn.js";

const CALLERS = 24;
const SUBSCRIBERS = 30;
const PAUSE_MS = 3000;
/** For so long before its primary dies, a replica gets nothing from it. */
const LAG_MS = 500;
const PHASE_MS = 10_000;
const PHASES = 8;
const HEAP_SLACK = 2 * 2 ** 20;

setTimeout(() => assert.fail("The soak did not end within four minutes"), 240_000).unref();

const folder = mkdtempSync(join(tmpdir(), "class-remoting-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const ledger = join(folder, "ledger");
const isCluster = process.argv[2] === "cluster";
const redis = isCluster ? await startCluster({ replicas: true }) : await startPlain();
const urls = redis.nodes.map(({ url }) => url);
const start = (port = 0) =>
  spawnServer("./soak-server.js", "server", { port, args: [ledger, ...urls], flags: ["--expose-gc"] });
const survivor = await start();
const victims = [await start(), await start()];
const nginx = await startNginx([survivor, ...victims].map(({ port }) => port));
const client = createClient(Soak, { baseUrl: nginx.url, retry: { attempts: 6 } });
const probe = createClient(Probe, { baseUrl: `http://127.0.0.1:${survivor.port}` });

const counts = { read: 0, charged: 0, invalid: 0, oversized: 0, aborted: 0, streams: 0, "cut by a kill": 0 };
const charges = { "outcome unknown": 0, unavailable: 0 };
const confirmed: { id: number; caller: string; from: number; to: number }[] = [];
let nextId = 0;
let running = true;

/** Counts a failure if it has this code, or is one that a killed server explains. Any other ends the soak. */
function expectFailure(error: unknown, code?: string, kind?: keyof typeof counts): void {
  assert.ok(error instanceof CallError, error as Error);
  if (kind && error.code === code) counts[kind]++;
  else if (code !== "invalid_argument" && (error.status === 502 || error.code === "network")) counts["cut by a kill"]++;
  else throw error;
}

/** A `once` call that has no result must say that it may or may not have run. */
function expectHonesty(error: CallError): void {
  if (error.message.includes("outcome is unknown")) charges["outcome unknown"]++;
  else if (error.code === "unavailable") charges.unavailable++;
  else throw error;
}

const leaving = new AbortController();
setMaxListeners(0, leaving.signal);
const { numbers } = await numbersOn(urls);
let published = 0;
let unpublished = 0;
const subscribers = Array.from({ length: SUBSCRIBERS }, () => ({ next: LISTENING, connections: 0, gones: 0 }));

/** A subscription's first item may be any that was published before it said that it listens, or the next one. */
async function follow(subscriber: (typeof subscribers)[number]): Promise<void> {
  const onResponse = ({ status }: { status: number }) => status === 200 && subscriber.connections++;
  let isFirst = true;
  for await (const number of withOptions(client, { onResponse, signal: leaving.signal, timeout: 0 }).watch()) {
    if (number === LISTENING) subscriber.next = published;
    else {
      const isDue = isFirst ? number <= subscriber.next : number === subscriber.next;
      assert.ok(isDue, `item ${number} came in place of ${subscriber.next}`);
      subscriber.next = number + 1;
      isFirst = false;
    }
  }
}

async function subscribe(subscriber: (typeof subscribers)[number]): Promise<void> {
  for (; ; subscriber.gones++) {
    const { error } = (await attempt(follow(subscriber))) as { error?: CallError };
    if (leaving.signal.aborted) return;
    if (error?.code !== "gone") throw error as CallError;
  }
}

for (const subscriber of subscribers) void subscribe(subscriber);
while (subscribers.some(({ next }) => next === LISTENING)) await sleep(50);
const publisher = (async () => {
  for (; running; await sleep(10)) await numbers.publish("all", published++).catch(() => unpublished++);
})();

const charge = (id: number, caller: string) =>
  attempt(withOptions(client, { headers: { "x-caller": caller }, idempotencyKey: `charge ${id}` }).charge(id));

async function oneCall(caller: string): Promise<void> {
  const id = nextId++;
  const mine = withOptions(client, { headers: { "x-caller": caller } });
  const failure = async (call: Promise<unknown>) => ((await attempt(call)) as { error?: unknown }).error;
  const kind = id % 20;
  if (kind < 11) {
    assert.equal(await mine.read(id, ""), `${id} for ${caller}`);
    counts.read++;
  } else if (kind < 15) {
    const from = performance.now();
    const outcome = await charge(id, caller);
    if (!outcome.ok) return expectHonesty(outcome.error as CallError);
    assert.equal(outcome.value, `${id} for ${caller}`);
    counts.charged = confirmed.push({ id, caller, from, to: performance.now() });
  } else if (kind < 17) expectFailure(await failure(mine.read(-1, "")), "invalid_argument", "invalid");
  else if (kind === 17)
    expectFailure(await failure(mine.read(id, "x".repeat(2 * BODY_BYTES))), "too_large", "oversized");
  else if (kind === 18)
    expectFailure(
      await failure(withOptions(mine, { signal: AbortSignal.timeout(id % 17) }).wait()),
      "aborted",
      "aborted",
    );
  else {
    const items = mine.feed()[Symbol.asyncIterator]();
    const outcome = await attempt(items.next());
    await items.return?.();
    if (!outcome.ok) return expectFailure(outcome.error);
    assert.equal(outcome.value.value, `1 for ${caller}`);
    counts.streams++;
  }
}

const callers = Array.from({ length: CALLERS }, async (_, index) => {
  while (running) await oneCall(`caller ${index}`);
});

const lag = { from: Infinity, to: Infinity };

/** The primary that holds the topic, after a moment in which its replica got nothing. */
async function killPrimary(): Promise<void> {
  const primary = await redis.primaryOf('class-remoting:topic:["numbers","all"]');
  await primary.command("ACL", "SETUSER", "default", "-psync", "-sync");
  lag.from = performance.now();
  await primary.command("CLIENT", "KILL", "TYPE", "replica");
  await sleep(LAG_MS);
  await primary.stop();
  lag.to = performance.now();
}

async function pauseRedis(): Promise<void> {
  redis.nodes[0].signal("SIGSTOP");
  await sleep(PAUSE_MS);
  redis.nodes[0].signal("SIGCONT");
}

const heaps: number[] = [];
for (let phase = 1; phase <= PHASES; phase++) {
  await sleep(PHASE_MS);
  heaps.push((await probe.state()).heap);
  if (phase === 3) await (isCluster ? killPrimary() : pauseRedis());
  else if (phase < PHASES && phase > 1) {
    const { child, port } = victims[phase % 2]!;
    child.kill("SIGKILL");
    await once(child, "exit");
    victims[phase % 2] = await start(port);
  }
}
running = false;
await Promise.all([...callers, publisher]);
await sleep(3000);
const behind = subscribers.filter(({ next }) => next !== published).length;
const gones = subscribers.reduce((sum, subscriber) => sum + subscriber.gones, 0);
const resumed = subscribers.reduce((sum, { connections }) => sum + connections - 1, -gones);
leaving.abort();
await sleep(2000);

const runsSoFar = () => readFileSync(ledger, "utf8").trim().split("\n").map(Number);
const runsUnderLoad = runsSoFar();

// Each charge that got its result is sent once more, as a caller who had lost that result would.
const again = { replayed: 0, "outcome unknown": 0 };
const unsent = [...confirmed];
async function sendAgain(): Promise<void> {
  for (let next = unsent.pop(); next; next = unsent.pop()) {
    const outcome = await charge(next.id, next.caller);
    if (!outcome.ok) assert.match((outcome.error as CallError).message, /outcome is unknown/);
    again[outcome.ok ? "replayed" : "outcome unknown"]++;
  }
}
await Promise.all(Array.from({ length: CALLERS }, sendAgain));

const { created, disposed } = await probe.state();
const runs = runsSoFar();
const distinct = new Set<number>();
const twice = runs.filter((id) => distinct.size === distinct.add(id).size);
const twiceUnderLoad = runsUnderLoad.length - new Set(runsUnderLoad).size;
again.replayed -= twice.length - twiceUnderLoad;
const duringLag = confirmed.filter(({ from, to }) => from <= lag.to && to >= lag.from).map(({ id }) => id);
console.log(`${isCluster ? "On a cluster" : "On one Redis"}, ${nextId} calls:`, counts);
console.log(`Charges run: ${distinct.size}, of which twice under load: ${twiceUnderLoad}`);
console.log("Charges with no result:", charges);
console.log("Charges sent again afterwards:", { ...again, "ran again": twice.length - twiceUnderLoad });
console.log(`Charges under way while the replica lagged, on all shards: ${duringLag.length}`);
console.log(`${published} items, ${unpublished} not stored: ${gones} times gone, ${resumed} reconnections`);
console.log(`The survivor's providers: ${created} made, ${disposed} disposed`);
console.log(`Its heap every 10 s, in MiB: ${heaps.map((heap) => (heap / 2 ** 20).toFixed(1)).join(" ")}`);

assert.ok(
  twice.every((id) => duringLag.includes(id)),
  "a once call ran twice whose key no failover had lost",
);
assert.equal(behind, 0, "a subscriber lacks items, and was not told");
assert.ok(isCluster ? gones >= SUBSCRIBERS : gones === 0, "gone came without a loss, or a loss without it");
assert.ok(resumed > 0, "no stream was cut");
assert.ok(
  confirmed.every(({ id }) => distinct.has(id)),
  "a confirmed call did not run",
);
assert.equal(disposed, created, "a provider was not disposed");
// The first sample is left out: the engine is still compiling then.
assert.ok(heaps.at(-1)! - heaps[1]! < HEAP_SLACK, "the heap grew");
assert.ok(
  Object.entries(counts).every(([kind, count]) => count > 0 || kind === "cut by a kill"),
  "a kind of call never happened",
);
console.log("Passed.");
process.exit();
