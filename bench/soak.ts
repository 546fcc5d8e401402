// Two servers behind nginx take mixed calls for 80 seconds, while one is killed and restarted three times.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { CallError } from "class-remoting";
import { attempt, createClient, withOptions } from "class-remoting/client";
import { startNginx } from "./nginx.js";
import { BODY_BYTES, Probe, Soak } from "./soak-server.js";
import { spawnServer } from "./spawn.js";

const CALLERS = 24;
const PHASE_MS = 10_000;
const PHASES = 8;
const HEAP_SLACK = 2 * 2 ** 20;

setTimeout(() => assert.fail("The soak did not end within two minutes"), 115_000).unref();

const folder = mkdtempSync(join(tmpdir(), "class-remoting-soak-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
const ledger = join(folder, "ledger");
const start = (port = 0) => spawnServer("./soak-server.js", "server", { port, args: [ledger], flags: ["--expose-gc"] });
const survivor = await start();
let victim = await start();
const client = createClient(Soak, {
  baseUrl: await startNginx(folder, [survivor.port, victim.port]),
  retry: { attempts: 4 },
});
const probe = createClient(Probe, { baseUrl: `http://127.0.0.1:${survivor.port}` });

const counts = { read: 0, charged: 0, invalid: 0, oversized: 0, aborted: 0, streams: 0, "cut by a kill": 0 };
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
    if (!outcome.ok) return expectFailure(outcome.error);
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
  if (phase % 2 || phase === PHASES) continue;
  victim.child.kill("SIGKILL");
  await once(victim.child, "exit");
  victim = await start(victim.port);
}
running = false;
await Promise.all(callers);
await sleep(2000);

const { created, disposed } = await probe.state();
const runs = readFileSync(ledger, "utf8").trim().split("\n").map(Number);
const distinct = new Set(runs);
console.log(`${nextId} calls:`, counts);
console.log(`Charges run: ${runs.length}, of which twice: ${runs.length - distinct.size}`);
console.log(`The survivor's providers: ${created} made, ${disposed} disposed`);
console.log(`Its heap every 10 s, in MiB: ${heaps.map((heap) => (heap / 2 ** 20).toFixed(1)).join(" ")}`);

assert.equal(distinct.size, runs.length, "a call that is not idempotent ran twice");
assert.ok(
  confirmed.every((id) => distinct.has(id)),
  "a confirmed call did not run",
);
assert.equal(disposed, created, "a provider was not disposed");
// The first sample is left out: the engine is still compiling then.
assert.ok(heaps.at(-1)! - heaps[1]! < HEAP_SLACK, "the heap grew");
assert.ok(
  Object.values(counts).every((count) => count > 0),
  "a kind of call never happened",
);
console.log("Passed.");
process.exit();
