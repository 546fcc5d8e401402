import { expect } from "chai";
import { redisStore } from "class-remoting/redis";
import { sleep, until } from "../support/contracts.js";
import { atExit } from "../support/hooks.js";
import { startRedis, withRedis } from "../support/redis.js";
import { redis5 } from "./packages/index.js";

withRedis("redis 5.0", () => {
  it("keeps no connection of a subscription that ended while it was connecting", async () => {
    const { url } = await startRedis();
    const client = await redis5.createClient({ url }).connect();
    atExit(() => client.destroy());
    const store = redisStore(client);
    const countOf = async (name) => Number(new RegExp(`${name}:(\\d+)`).exec(await client.info())[1]);
    const before = await countOf("total_connections_received");
    for (const log of ["a", "b", "c"]) store.watch(log, () => undefined)();
    await until(async () => (await countOf("total_connections_received")) === before + 3);
    await sleep(100);
    expect(await countOf("connected_clients")).to.equal(1);
  });
});
