// Three servers behind nginx, on one Redis, take mixed calls for 80 seconds. Two of them are killed and restarted in turn, and
// Redis is paused once.
import assert from "node:assert/strict";
import { once, setMaxListeners } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CallError } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { startNginx } from "./nginx.js";
import { startRedis } from "./redis.js";
import { BODY_BYTES, LISTENING, numbersOn, Probe, Soak } from "./soak-server.js";
import { spawnServer } from "./spawn.js";

const CALLERS = 24;
const SUBSCRIBERS = 30;
const PAUSE_MS = 3000;
const PHASE_MS = 10_000;
const PHASES = 8;
const HEAP_SLACK = 2 * 2 ** 20;

setTimeout(() => assert.fail("The soak did not end within three minutes"), 175_000).unref();

const folder = mkdtempSync(join(tmpdir(), "class-remoting-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const ledger = join(folder, "ledger");
const redis = await startRedis();
const start = (port = 0) =>
  spawnServer("./soak-server.js", "server", { port, args: [ledger, redis.url], flags: ["--expose-gc"] });
const survivor = await start();
const victims = [await start(), await start()];
const client = createClient(Soak, {
  baseUrl: await startNginx(
    folder,
    [survivor, ...victims].map(({ port }) => port),
  ),
  retry: { attempts: 6 },
});
const probe = createClient(Probe, { baseUrl: `http://127.0.0.1:${survivor.port}` });

const counts = { read: 0, charged: 0, invalid: 0, oversized: 0, aborted: 0, streams: 0, "cut by a kill": 0 };
const charges = { "outcome unknown": 0, unavailable: 0 };
const confirmed: number[] = [];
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
const { numbers } = await numbersOn(redis.url);
const subscribers = Array.from({ length: SUBSCRIBERS }, () => ({ next: LISTENING, connections: 0, isGone: false }));

async function subscribe(subscriber: (typeof subscribers)[number]): Promise<void> {
  const onResponse = ({ status }: { status: number }) => status === 200 && subscriber.connections++;
  try {
    for await (const number of withOptions(client, { onResponse, signal: leaving.signal }).watch())
      assert.equal(number, subscriber.next++, "an item was lost, repeated or out of order");
  } catch (error) {
    if (leaving.signal.aborted) return;
    if ((error as CallError).code !== "gone") throw error;
    subscriber.isGone = true;
  }
}

for (const subscriber of subscribers) void subscribe(subscriber);
while (subscribers.some(({ next }) => next === LISTENING)) await sleep(50);
let published = 0;
const publisher = (async () => {
  for (; running; await sleep(10)) await numbers.publish("all", published++);
})();

async function oneCall(caller: string): Promise<void> {
  const id = nextId++;
  const mine = withOptions(client, { headers: { "x-caller": caller } });
  const failure = async (call: Promise<unknown>) => ((await attempt(call)) as { error?: unknown }).error;
  const kind = id % 20;
  if (kind < 11) {
    assert.equal(await mine.read(id, ""), `${id} for ${caller}`);
    counts.read++;
  } else if (kind < 15) {
    const outcome = await attempt(mine.charge(id));
    if (!outcome.ok) return expectHonesty(outcome.error as CallError);
    assert.equal(outcome.value, `${id} for ${caller}`);
    counts.charged = confirmed.push(id);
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

const heaps: number[] = [];
for (let phase = 1; phase <= PHASES; phase++) {
  await sleep(PHASE_MS);
  heaps.push((await probe.state()).heap);
  if (phase === 3) {
    redis.child.kill("SIGSTOP");
    await sleep(PAUSE_MS);
    redis.child.kill("SIGCONT");
  } else if (phase < PHASES && phase > 1) {
    const { child, port } = victims[phase % 2]!;
    child.kill("SIGKILL");
    await once(child, "exit");
    victims[phase % 2] = await start(port);
  }
}
running = false;
await Promise.all([...callers, publisher]);
await sleep(3000);
const whole = subscribers.filter(({ next }) => next === published).length;
const gone = subscribers.filter(({ isGone }) => isGone).length;
const resumed = subscribers.reduce((sum, { connections }) => sum + connections - 1, 0);
leaving.abort();
await sleep(2000);

const { created, disposed } = await probe.state();
const runs = readFileSync(ledger, "utf8").trim().split("\n").map(Number);
const distinct = new Set(runs);
console.log(`${nextId} calls:`, counts);
console.log(`Charges run: ${runs.length}, of which twice: ${runs.length - distinct.size}`);
console.log("Charges with no result:", charges);
console.log(
  `${published} items: ${whole} subscribers got all in order and ${gone} got gone, with ${resumed} reconnections`,
);
console.log(`The survivor's providers: ${created} made, ${disposed} disposed`);
console.log(`Its heap every 10 s, in MiB: ${heaps.map((heap) => (heap / 2 ** 20).toFixed(1)).join(" ")}`);

assert.equal(distinct.size, runs.length, "a once call ran twice");
assert.equal(whole + gone, SUBSCRIBERS, "a subscriber lacks items, and was not told");
assert.ok(resumed > 0, "no stream was cut");
assert.ok(
  confirmed.every((id) => distinct.has(id)),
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
