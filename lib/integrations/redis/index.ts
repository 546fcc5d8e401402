import type { Store } from "../../server/store/store.js";
import type { Adapter } from "./adapter.js";
import { RedisClaims } from "./claims.js";
import { ioredisAdapter } from "./ioredis.js";
import { keyOfLog, verifyPrefix } from "./keys.js";
import { LogReader } from "./log-reader.js";
import { LogWriter } from "./log-writer.js";
import { nodeRedisAdapter } from "./node-redis.js";
import { milliseconds, runnerOn } from "./runner.js";
import { Watcher } from "./watcher.js";

function adapterOf(client: object): Adapter {
  const adapter = ioredisAdapter(client) ?? nodeRedisAdapter(client);
  if (adapter) return adapter;
  throw new TypeError(
    "redisStore takes a client from createClient, createSentinel or createCluster of the redis package, version 5 or later, or a client of ioredis",
  );
}

/**
 * A store that any number of servers share, on Redis 6.2 or later. It takes a plain, Sentinel or Cluster client of `redis` or
 * of `ioredis`, which is yours to connect and to close.
 *
 * ```ts
 * const store = redisStore(await createClient({ url }).on("error", console.error).connect());
 * ```
 */
export function redisStore(
  client: { sendCommand(...args: never[]): unknown },
  options: { prefix?: string } = {},
): Store {
  const { prefix = "class-remoting:" } = options;
  const adapter = adapterOf(Object(client) as object);
  verifyPrefix(adapter, options.prefix);
  const run = runnerOn(adapter);
  const claims = new RedisClaims(adapter, run, prefix);
  const reader = new LogReader(run);
  const writer = new LogWriter(adapter, run);
  const watcher = new Watcher(adapter, run, prefix);
  const keyOf = (log: string) => keyOfLog(adapter, prefix, log);
  return {
    name: "redis",
    claim: (claimant) => claims.claim(claimant),
    openLog: (log, seconds) => reader.open(keyOf(log), milliseconds(seconds)),
    append: (log, json, seconds) => writer.append(keyOf(log), json, milliseconds(seconds)),
    dropLog: (log) => writer.drop(keyOf(log)),
    read: (log, after) => reader.read(keyOf(log), after),
    watch: (log, listener) => watcher.watch(keyOf(log), listener),
  };
}
