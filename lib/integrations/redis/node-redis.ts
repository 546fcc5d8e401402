// The clients of the package `redis`.
import { type Adapter, anyNode, argumentsOf, type Subscriber, type SubscriberEvents } from "./adapter.js";

interface Client {
  readonly isOpen: boolean;
  /** A cluster of an early version has none. */
  readonly isReady?: boolean;
  /** A Sentinel or a Cluster client shows this option nowhere else. */
  readonly _keyPrefix?: string | Uint8Array;
}

interface Plain extends Client {
  readonly options?: { socket?: object };
  sendCommand(args: string[]): Promise<unknown>;
  duplicate(overrides: object): Plain;
  connect(): Promise<unknown>;
  destroy(): void;
  subscribe(channel: string, listener: (message: string, channel: string) => void): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  on(event: string, listener: (error: unknown) => void): unknown;
}

interface Sentinel extends Client {
  sendCommand(isReadonly: boolean, args: string[]): Promise<unknown>;
  /** The only way to the primary's own client, which has the address and the credentials for one more connection. */
  _execute<T>(isReadonly: boolean, step: (client: Plain) => Promise<T>): Promise<T>;
}

interface ClusterNode {
  client?: Plain;
}

interface Cluster extends Client {
  readonly masters: ClusterNode[];
  sendCommand(key: string | undefined, isReadonly: boolean, args: string[]): Promise<unknown>;
  nodeClient(node: ClusterNode): Plain | Promise<Plain>;
}

function subscriberBeside(node: Plain, events: SubscriberEvents): Subscriber {
  // It may be quiet for hours, which `socketTimeout` would take for a fault.
  const socket = { ...node.options?.socket, reconnectStrategy: false, socketTimeout: undefined };
  const client = node.duplicate({ socket, clientSideCache: undefined });
  let isDialing = false;
  let isUnwanted = false;
  // Before 6.4, a client that is destroyed while it dials keeps the socket that it then gets.
  function closeIfDue(): void {
    if (isUnwanted && !isDialing && client.isOpen) client.destroy();
  }
  client.on("connect", () => {
    isDialing = false;
    queueMicrotask(closeIfDue);
  });
  client.on("error", (error) => events.lost(error));
  return {
    connect() {
      isDialing = true;
      return client.connect();
    },
    subscribe: (channel) => client.subscribe(channel, () => events.message(channel)),
    unsubscribe: (channel) => client.unsubscribe(channel),
    close() {
      isUnwanted = true;
      closeIfDue();
    },
  };
}

/** Where the three kinds differ. */
interface Kind extends Pick<Adapter, "isCluster" | "resends" | "findPrimary"> {
  send(key: string, command: string[]): Promise<unknown>;
  node(): Plain | Promise<Plain>;
}

const plainKind = (client: Plain): Kind => ({
  isCluster: false,
  resends: false,
  send: (_, command) => client.sendCommand(command),
  node: () => client,
});

const sentinelKind = (client: Sentinel): Kind => ({
  isCluster: false,
  resends: true,
  send: (_, command) => client.sendCommand(false, command),
  node: () => client._execute(false, (primary) => Promise.resolve(primary)),
});

const clusterKind = (client: Cluster): Kind => ({
  isCluster: true,
  resends: true,
  send: (key, command) => client.sendCommand(key, false, command),
  node: () => client.nodeClient(anyNode(client.masters, (node) => node.client?.isReady !== false)),
  // The client looks only when a node redirects it. So this asks any node for the key.
  findPrimary: (key) => void client.sendCommand(undefined, false, ["HGET", key, "v"]).catch(() => undefined),
});

function kindOf(client: object): Kind | undefined {
  // Version 4 has no `destroy`, and a pool no `isReady`.
  if (!("destroy" in client)) return undefined;
  if ("nodeClient" in client) return clusterKind(client as object as Cluster);
  if ("getMasterNode" in client) return "_execute" in client ? sentinelKind(client as object as Sentinel) : undefined;
  return "isReady" in client && "duplicate" in client ? plainKind(client as object as Plain) : undefined;
}

/** Gives undefined for what is no client of this package, version 5 or later. */
export function nodeRedisAdapter(given: object): Adapter | undefined {
  const kind = kindOf(given);
  const client = given as Client;
  if (!kind) return undefined;
  return {
    isCluster: kind.isCluster,
    resends: kind.resends,
    findPrimary: kind.findPrimary,
    hasKeyPrefix: !!client._keyPrefix?.length,
    isOpen: () => client.isOpen,
    isReady: () => client.isOpen && client.isReady !== false,
    evaluate: (evaluation) => kind.send(evaluation.keys[0], ["EVAL", ...argumentsOf(evaluation)]),
    subscriber: async (events) => subscriberBeside(await kind.node(), events),
  };
}
