import { withLimits } from "../../contract/settings.js";
import { MemoryClaims } from "./memory-claims.js";
import { MemoryLogs } from "./memory-logs.js";
import type { Store } from "./store.js";

const DEFAULT_SIZES = { onceBytes: 64 * 2 ** 20, topicBytes: 64 * 2 ** 20 };

/** As a store's methods are: what it throws is a rejection. */
const promised =
  <A extends unknown[], R>(step: (...args: A) => R) =>
  (...args: A) =>
    new Promise<R>((resolve) => resolve(step(...args)));

/**
 * A store for one process, which a restart empties. Past `onceBytes` it refuses new keys, and past `topicBytes` it drops
 * the oldest items and keys. Each is 64 MiB by default.
 */
export function memoryStore(limits: { onceBytes?: number; topicBytes?: number } = {}): Store {
  const { onceBytes, topicBytes } = withLimits(DEFAULT_SIZES, limits);
  const [claims, logs] = [new MemoryClaims(onceBytes), new MemoryLogs(topicBytes)];
  return {
    name: "memory",
    claim: promised(claims.claim.bind(claims)),
    openLog: promised(logs.open.bind(logs)),
    append: promised(logs.append.bind(logs)),
    dropLog: promised(logs.dropLog.bind(logs)),
    read: promised(logs.read.bind(logs)),
    watch: logs.watch.bind(logs),
  };
}
