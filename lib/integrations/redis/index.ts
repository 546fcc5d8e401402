import type { LogEntry, LogPage, Store } from "../../server/store/store.js";
import type { Adapter } from "./adapter.js";
import { RedisClaims } from "./claims.js";
import { ioredisAdapter } from "./ioredis.js";
import { OPEN_LOG, READ } from "./log-scripts.js";
import { LogWriter } from "./log-writer.js";
import { FORMAT_VERSION } from "./lua.js";
import { nodeRedisAdapter } from "./node-redis.js";
import { inTime, milliseconds, newerFormat, runnerOn } from "./runner.js";
import { Watcher } from "./watcher.js";

/** Where to read from. A cursor comes from a caller, and may be anything. */
function startAfter(id: string): string {
  const own = /^(\d{1,16}-\d{1,16})@/.exec(id)?.[1];
  return own ? `(${own}` : "+";
}

function pageOf([last, ...texts]: string[]): LogPage {
  const entries: LogEntry[] = [];
  for (let at = 0; at < texts.length; at += 4) {
    const [version, id, previous, json] = texts.slice(at, at + 4) as [string, string, string, string];
    if (version !== FORMAT_VERSION) throw newerFormat();
    entries.push({ id, previous, json });
  }
  return { entries, last: last || undefined };
}

function adapterOf(client: object, prefix: string | undefined): Adapter {
  const adapter = ioredisAdapter(client) ?? nodeRedisAdapter(client);
  if (!adapter) {
    throw new TypeError(
      "redisStore takes a client from createClient, createSentinel or createCluster of the redis package, version 5 or later, or a client of ioredis",
    );
  }
  if (adapter.hasKeyPrefix && prefix === undefined) {
    throw new TypeError(
      "redisStore does not use the client's keyPrefix. Name its keys yourself: redisStore(client, { prefix })",
    );
  }
  if (adapter.isCluster && !/^[^{}]*(\{[^}]+\}.*)?$/s.test(prefix ?? ""))
    throw new TypeError('On a cluster, braces in a prefix must form a hash tag, as in "{bank}:"');
  return adapter;
}

/** On a cluster, a caller's key could otherwise choose its slot. A log's name is JSON, so this spells the same name. */
const withoutBraces = (log: string) => log.replaceAll("{", "\\u007b").replaceAll("}", "\\u007d");

const NO_HISTORY =
  "class-remoting: redisStore may not run INFO in a script. So a topic cannot tell that Redis has restarted or failed over, and may skip items then";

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
  const adapter = adapterOf(Object(client) as object, options.prefix);
  const run = runnerOn(adapter);
  const claims = new RedisClaims(adapter, run, prefix);
  const writer = new LogWriter(adapter, run);
  const watcher = new Watcher(adapter);
  const keyOf = (log: string) => `${prefix}topic:${adapter.isCluster ? withoutBraces(log) : log}`;
  let hasWarned = false;

  async function openLog(log: string, seconds: number): Promise<string> {
    const [last, history] = await inTime(run(OPEN_LOG, [keyOf(log)], milliseconds(seconds)));
    if (!history && !hasWarned) console.warn(NO_HISTORY);
    hasWarned ||= !history;
    return last as string;
  }

  return {
    name: "redis",
    claim: (claimant) => claims.claim(claimant),
    openLog,
    append: (log, json, seconds) => writer.append(keyOf(log), json, milliseconds(seconds)),
    dropLog: (log) => writer.drop(keyOf(log)),
    read: (log, after) => inTime(run(READ, [keyOf(log)], startAfter(after))).then(pageOf),
    watch: (log, listener) => watcher.watch(keyOf(log), listener),
  };
}
