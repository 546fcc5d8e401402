// The clients of the package `ioredis`, whose Sentinel client is a plain one with other options.
import { type Adapter, anyNode, argumentsOf, type Subscriber, type SubscriberEvents } from "./adapter.js";

type CommandClass = new (name: string, args: string[], options: { replyEncoding: string }) => object;

interface Client {
  readonly status: string;
  /** Version 5 never gets to the status `end` if it is closed while it is cut off. */
  readonly manuallyClosing?: boolean;
  readonly options: { keyPrefix?: string; role?: string; sentinels?: unknown; failoverDetector?: boolean };
  sendCommand(command: object): Promise<unknown>;
  ping(): Promise<unknown>;
  pipeline(): { sendCommand(command: object): unknown; ping(): unknown };
}

interface Plain extends Client {
  duplicate(overrides: object): Plain;
  connect(): Promise<unknown>;
  disconnect(): void;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  on(event: string, listener: (value: never) => void): unknown;
}

interface Cluster extends Client {
  nodes(): Plain[];
  refreshSlotsCache(): void;
}

const ONE_ATTEMPT = {
  lazyConnect: true,
  retryStrategy: null,
  sentinelRetryStrategy: null,
  // It would open a connection to each Sentinel.
  failoverDetector: false,
  enableAutoPipelining: false,
};

function subscriberBeside(node: Plain, events: SubscriberEvents): Subscriber {
  const client = node.duplicate(ONE_ATTEMPT);
  client.on("message", (channel: string) => events.message(channel));
  client.on("error", (error: Error) => events.lost(error));
  client.on("end", () => events.lost(new Error("The connection has closed")));
  return {
    connect: () => client.connect(),
    subscribe: (channel) => client.subscribe(channel),
    unsubscribe: (channel) => client.unsubscribe(channel),
    close() {
      if (client.status !== "end") client.disconnect();
    },
  };
}

/** The package is the application's, so we cannot import it. A pipeline that is never sent shows one of its commands. */
function commandClassOf(client: Client): CommandClass {
  const pipeline = client.pipeline();
  pipeline.sendCommand = (command) => command.constructor;
  return pipeline.ping() as CommandClass;
}

const NO_DETECTOR =
  "class-remoting: give this ioredis client failoverDetector: true. Without it, it stays with a primary that hangs after Sentinel has replaced that";

const CUT_OFF = ["close", "reconnecting", "disconnecting", "end"];

/** Gives undefined for what is no client of this package. */
export function ioredisAdapter(given: object): Adapter | undefined {
  if (!("status" in given && "defineCommand" in given)) return undefined;
  const client = given as object as Plain | Cluster;
  const isCluster = "nodes" in client;
  if (client.options.sentinels && client.options.role === "slave")
    throw new TypeError('redisStore writes, so it cannot use a client with role: "slave"');
  if (client.options.sentinels && !client.options.failoverDetector) console.warn(NO_DETECTOR);

  /** A cluster has its nodes only once it has begun to connect. */
  async function node(): Promise<Plain> {
    if (!isCluster) return client;
    if (!client.nodes().length) await client.ping();
    return anyNode(client.nodes(), ({ status }) => status === "ready");
  }

  // The client's own `eval` would put `keyPrefix` before the keys.
  const Command = commandClassOf(client);
  return {
    isCluster,
    resends: true,
    hasKeyPrefix: !!client.options.keyPrefix,
    findPrimary: isCluster ? () => client.refreshSlotsCache() : undefined,
    isOpen: () => client.status !== "end" && !(client.manuallyClosing && CUT_OFF.includes(client.status)),
    // Its users do not wait for it to connect.
    isReady: () => !CUT_OFF.includes(client.status),
    evaluate: (evaluation) =>
      client.sendCommand(new Command("eval", argumentsOf(evaluation), { replyEncoding: "utf8" })),
    subscriber: async (events) => subscriberBeside(await node(), events),
  };
}
