import { redisStore } from "class-remoting/redis";
import { memoryStore } from "class-remoting/server";
import { shared } from "./hooks.js";
import { startRedis, withRedis } from "./redis.js";

const redis = shared(startRedis);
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
