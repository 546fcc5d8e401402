import { ApiError } from "../../contract/api-error.js";
import { delay } from "../../schema/turns.js";
import { atMost } from "../../server/waiting.js";

/** What is used of a client from the `redis` package's `createClient`. */
export interface RedisClient {
  readonly isOpen: boolean;
  readonly isReady: boolean;
  sendCommand(args: string[]): Promise<unknown>;
  duplicate(): RedisClient;
  connect(): Promise<unknown>;
  destroy(): void;
  subscribe(channel: string, listener: () => void): Promise<unknown>;
  unsubscribe(channel: string, listener: () => void): Promise<unknown>;
  on(event: string, listener: () => void): unknown;
}

/** How long a caller waits for Redis. */
export const ANSWER_MS = 2000;

export const outOfReach = (cause?: unknown) => new ApiError("unavailable", "The store cannot be reached", { cause });

export const newerFormat = () => new ApiError("unavailable", "The store holds data of a newer server. Try again");

export const milliseconds = (seconds: number) => Math.ceil(seconds * 1000);

export type Run = <T>(script: string, key: string, ...args: (string | number)[]) => Promise<T>;

/**
 * Sends the script itself each time. With EVALSHA, one that had to be sent again would lose its place in the order, and
 * Redis keeps what it has compiled either way.
 */
export function runnerOn(client: RedisClient): Run {
  return async <T>(script: string, key: string, ...args: (string | number)[]) => {
    // The client would queue it for as long as Redis is away.
    if (!client.isReady) throw outOfReach();
    try {
      return (await client.sendCommand(["EVAL", script, "1", key, ...args.map(String)])) as T;
    } catch (error) {
      throw outOfReach(error);
    }
  };
}

/** Gives up waiting. The command may still run. */
export async function inTime<T>(answer: Promise<T>, limit = ANSWER_MS): Promise<T> {
  const outcome = await atMost(
    limit,
    answer.then((value) => ({ value })),
  );
  if (!outcome) throw outOfReach();
  return outcome.value;
}

/** Tries each second, for as long as the client is open and the step still matters. Never rejects. */
export async function persist(client: RedisClient, seconds: number, step: () => Promise<unknown>): Promise<void> {
  for (const until = Date.now() + seconds * 1000; client.isOpen && Date.now() < until; await delay(1000)) {
    try {
      await step();
      return;
    } catch {
      // Redis is away.
    }
  }
}
