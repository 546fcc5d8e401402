import { inBackground } from "../../schema/turns.js";
import type { Store } from "../../server/store/store.js";
import { tracked } from "../../server/store/writes.js";
import { inTime, milliseconds, newerFormat, persist, type RedisClient, type Run } from "./commands.js";
import { CLAIM, FINISH, RELEASE, RENEW } from "./scripts.js";

/** A claim whose server has been silent for so long is taken for lost. */
const LEASE_MS = 10_000;
const RENEW_MS = 2500;

export function claimsOn(client: RedisClient, run: Run, prefix: string): Store["claim"] {
  return async (id, fingerprint, seconds) => {
    const [key, owner, ttl] = [`${prefix}once:${id}`, crypto.randomUUID(), milliseconds(seconds)];
    const whileRunning = ttl + LEASE_MS;
    const release = () => tracked(persist(client, 60, () => run(RELEASE, key, owner)));
    const wasReady = client.isReady;
    let state: string, outcome: string;
    try {
      [state, outcome] = await inTime(run<[string, string]>(CLAIM, key, fingerprint, owner, LEASE_MS, whileRunning));
    } catch (error) {
      // The claim may yet be made, and nothing will run under it.
      if (wasReady) void release();
      throw error;
    }
    if (state === "newer") throw newerFormat();
    if (state === "done") return { state, outcome };
    if (state !== "claimed") return { state: state as "running" | "lost" | "other" };

    const timer = inBackground(
      RENEW_MS,
      () => void run(RENEW, key, owner, LEASE_MS, whileRunning).catch(() => undefined),
    );
    const end = (ending: Promise<void>) => ending.finally(() => clearInterval(timer));
    const finish = (outcome: string) =>
      end(tracked(persist(client, seconds, () => run(FINISH, key, owner, fingerprint, outcome, ttl))));
    return { state, claim: { finish, release: () => end(release()) } };
  };
}
