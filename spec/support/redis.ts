import { createClient } from "redis";
import { atExit } from "./hooks.js";
import { redisProgram, startPlain } from "./redis-servers.js";

if (!redisProgram)
  console.warn("The Redis specs are pending. Install it: apt-get install redis-server, or brew install redis.");

/** Like `describe`, but pending where there is no Redis. */
export const withRedis = (title, specs) => (redisProgram ? describe : describe.skip)(title, specs);

/** A Redis of its own, which keeps nothing on disk. */
export async function startRedis() {
  const [node] = (await startPlain()).nodes;
  atExit(node.end);
  async function connect(options = {}) {
    const client = createClient({ url: node.url, socket: { reconnectStrategy: 50 }, ...options });
    atExit(() => client.isOpen && client.destroy());
    return client.on("error", () => undefined).connect();
  }
  return { ...node, connect };
}
