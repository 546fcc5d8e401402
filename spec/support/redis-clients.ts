// Each kind of client that `redisStore` takes, in its newest version and its lowest.
import { createRequire } from "node:module";
import { atExit } from "./hooks.js";
import { startCluster, startPlain, startSentinel } from "./redis-servers.js";

const require = createRequire(new URL("../integrations/packages/", import.meta.url));
const ignore = () => undefined;
const addressOf = ({ host, port }) => ({ host, port });

function nodeRedis(name) {
  const load = () => (name === "redis" ? createRequire(import.meta.url) : require)(name);
  async function connected(client) {
    await client.on("error", ignore).connect();
    return client;
  }
  return {
    plain: ({ nodes }, options) => connected(load().createClient({ socket: addressOf(nodes[0]), ...options })),
    sentinel: ({ sentinel }, options) =>
      connected(load().createSentinel({ name: "main", sentinelRootNodes: [addressOf(sentinel)], ...options })),
    cluster: ({ nodes }, options) =>
      connected(load().createCluster({ rootNodes: nodes.map((node) => ({ socket: addressOf(node) })), ...options })),
  };
}

/** As its users have it: not connected yet. */
function ioredis(name) {
  const load = () => require(name);
  const connecting = (client) => client.on("error", ignore);
  return {
    plain: ({ nodes }, options) => connecting(new (load())({ ...addressOf(nodes[0]), ...options })),
    sentinel: ({ sentinel }, options) =>
      connecting(new (load())({ name: "main", sentinels: [addressOf(sentinel)], failoverDetector: true, ...options })),
    cluster: ({ nodes }, options) => connecting(new (load().Cluster)(nodes.map(addressOf), options)),
  };
}

export const PACKAGES = {
  redis: nodeRedis("redis"),
  "redis 5.0": nodeRedis("redis-5"),
  ioredis: ioredis("ioredis"),
  "ioredis 5.0": ioredis("ioredis-5"),
};

const STARTERS = { plain: startPlain, sentinel: startSentinel, cluster: startCluster };

export const KINDS = Object.keys(STARTERS);

/** Servers of a kind, and `connect`, which gives a package's client for them. */
export async function startWithClient(name, kind, options = {}) {
  const servers = await STARTERS[kind](options);
  const clients = [];
  async function connect(settings) {
    const client = await PACKAGES[name][kind](servers, settings);
    clients.push(client);
    return client;
  }
  async function end() {
    for (const client of clients.splice(0))
      await ("status" in client ? client.disconnect() : client.isOpen && client.destroy());
    servers.end();
  }
  atExit(end);
  return { ...servers, connect, end };
}
