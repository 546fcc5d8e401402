// The names of keys, with regard to a cluster's slots.
import type { Adapter } from "./adapter.js";

/** Redis's own rule: a key with a hash tag lies in the slot of that tag, and any other in the slot of its whole name. */
const hasHashTag = (key: string) => /^[^{]*\{[^}]+\}/.test(key);

export function verifyPrefix({ hasKeyPrefix, isCluster }: Adapter, prefix: string | undefined): void {
  if (hasKeyPrefix && prefix === undefined) {
    throw new TypeError(
      "redisStore does not use the client's keyPrefix. Name its keys yourself: redisStore(client, { prefix })",
    );
  }
  if (isCluster && prefix && /[{}]/.test(prefix) && !hasHashTag(prefix))
    throw new TypeError('On a cluster, braces in a prefix must form a hash tag, as in "{bank}:"');
}

/** On a cluster, a caller's key could choose its slot by its braces. A log's name is JSON, so escapes spell the same name. */
export function keyOfLog({ isCluster }: Adapter, prefix: string, log: string): string {
  return `${prefix}topic:${isCluster ? log.replaceAll("{", "\\u007b").replaceAll("}", "\\u007d") : log}`;
}

/** Another key in the same slot. */
export const keyBeside = (key: string, name: string) => `${key}${hasHashTag(key) ? "" : `{${key}}`}:${name}`;
