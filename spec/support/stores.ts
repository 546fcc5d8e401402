import { redisStore } from "class-remoting/redis";
import { memoryStore } from "class-remoting/server";
import { shared } from "./hooks.js";
import { withRedis } from "./redis.js";
import { startWithClient } from "./redis-clients.js";

/** `npm run test:integrations` runs the same specs with each other client. */
const { REDIS_PACKAGE = "redis", REDIS_KIND = "plain" } = process.env;

const redis = shared(() => startWithClient(REDIS_PACKAGE, REDIS_KIND));
let count = 0;

/** Runs specs on both stores. `stores()` gives one empty store as two servers would each have it. */
export function onEachStore(title, specs) {
  describe(`${title}, in memory`, () => specs(async () => Array(2).fill(memoryStore())));
  withRedis(`${title}, on Redis`, () =>
    specs(async () => {
      const [{ connect }, prefix] = [await redis(), `spec${++count}:`];
      return [redisStore(await connect(), { prefix }), redisStore(await connect(), { prefix })];
    }),
  );
}
