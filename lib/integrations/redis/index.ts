import type { Store } from "../../server/store/store.js";
import { type LogEntry, type LogPage, MOST_LOG_ENTRIES, PAGE_ENTRIES } from "../../server/store/store.js";
import { tracked } from "../../server/store/writes.js";
import { claimsOn } from "./claims.js";
import { inTime, milliseconds, newerFormat, persist, type RedisClient, runnerOn } from "./commands.js";
import { APPEND, DROP_LOG, FORMAT_VERSION, OPEN_LOG, READ } from "./scripts.js";
import { Watcher } from "./watcher.js";

/** An item waits longer for a Redis that has paused, since giving up costs its subscribers their place. */
const APPEND_MS = 10_000;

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

/**
 * A store that any number of servers share, on Redis 6.2 or later. The client is yours to connect and to close.
 *
 * ```ts
 * const store = redisStore(await createClient({ url }).on("error", console.error).connect());
 * ```
 */
export function redisStore(
  client: { sendCommand(...args: never[]): unknown },
  { prefix = "class-remoting:" }: { prefix?: string } = {},
): Store {
  const redis = client as RedisClient;
  if (typeof (Object(client) as Partial<RedisClient>).destroy !== "function" || !("isReady" in redis))
    throw new TypeError("redisStore takes a client from createClient of the redis package, version 5 or later");
  const run = runnerOn(redis);
  const watcher = new Watcher(redis);
  const keyOf = (log: string) => `${prefix}topic:${log}`;
  /** The logs that may lack an item. Each is dropped once Redis is back, so that its readers get `gone`. */
  const doubtful = new Map<string, { isDue: boolean; dropped: Promise<void> }>();

  /** One loop for each log. A doubt that arises while a drop is on its way needs one more. */
  function dropLog(log: string): Promise<void> {
    const known = doubtful.get(log);
    if (known) {
      known.isDue = true;
      return known.dropped;
    }
    const doubt = { isDue: true, dropped: Promise.resolve() };
    const drop = () => {
      doubt.isDue = false;
      return run(DROP_LOG, keyOf(log));
    };
    const dropWhileDue = async () => {
      do await persist(redis, Infinity, drop);
      while (doubt.isDue && redis.isOpen);
      doubtful.delete(log);
    };
    doubtful.set(log, doubt);
    return (doubt.dropped = tracked(dropWhileDue()));
  }

  async function append(log: string, json: string, seconds: number): Promise<void> {
    try {
      if (doubtful.has(log)) await inTime(run(DROP_LOG, keyOf(log)));
      await inTime(run(APPEND, keyOf(log), json, milliseconds(seconds), MOST_LOG_ENTRIES), APPEND_MS);
    } catch (error) {
      void dropLog(log);
      throw error;
    }
  }

  return {
    name: "redis",
    claim: claimsOn(redis, run, prefix),
    openLog: (log, seconds) =>
      inTime(run(OPEN_LOG, keyOf(log), milliseconds(seconds), crypto.randomUUID().slice(0, 8))),
    append: (...args) => tracked(append(...args)),
    dropLog,
    read: (log, after) => inTime(run<string[]>(READ, keyOf(log), startAfter(after), PAGE_ENTRIES)).then(pageOf),
    watch: (log, listener) => watcher.watch(keyOf(log), listener),
  };
}
