import { ApiError } from "../../contract/api-error.js";
import { storeFault } from "../../server/store/fault.js";
import { atMost } from "../../server/waiting.js";
import type { Adapter, Evaluation } from "./adapter.js";

/** How long a caller waits for Redis. */
const ANSWER_MS = 2000;

/** After so long with no answer a cluster is asked for a new primary, and no more often. */
const LOOK_FOR_PRIMARY_MS = 1000;

export const RETRY_MS = 1000;

export const newerFormat = () => new ApiError("unavailable", "The store holds data of a newer server. Try again");

export const milliseconds = (seconds: number) => Math.ceil(seconds * 1000);

/** Every script gives a list of texts, or one text. */
export type Run = (script: string, keys: Evaluation["keys"], ...args: (string | number)[]) => Promise<string[]>;

/**
 * Sends the script itself each time. With EVALSHA, one that had to be sent again would lose its place in the order, and
 * Redis keeps what it has compiled either way.
 */
export function runnerOn(client: Adapter): Run {
  let lookedAt = -Infinity;
  function findPrimary(key: string): void {
    if (performance.now() - lookedAt < LOOK_FOR_PRIMARY_MS) return;
    lookedAt = performance.now();
    client.findPrimary?.(key);
  }

  return async (script, keys, ...args) => {
    const overdue = client.findPrimary && setTimeout(findPrimary, LOOK_FOR_PRIMARY_MS, keys[0]);
    try {
      if (!client.isReady()) throw new Error(`The Redis client is ${client.isOpen() ? "cut off" : "not connected"}`);
      const reply = await client.evaluate({ script, keys, args: args.map(String) });
      // A client may be set to give buffers.
      return [reply].flat().map(String);
    } catch (error) {
      if (client.isReady()) findPrimary(keys[0]);
      throw storeFault(error);
    } finally {
      clearTimeout(overdue);
    }
  };
}

/** Gives up waiting. The command may still run. */
export async function inTime(answer: Promise<string[]>, limit = ANSWER_MS): Promise<string[]> {
  const value = await atMost(limit, answer);
  if (!value) throw storeFault(new Error(`Redis gave no answer within ${limit} ms`));
  return value;
}

/** How long a write is waited for. Giving up costs subscribers their place, or sends an outcome again. */
export const WRITE_MS = 10_000;
