// All that the store needs of a client, whichever package it comes from, and however its servers are arranged.

/** A script's keys and arguments. A cluster finds its node by the first key. */
export interface Evaluation {
  script: string;
  keys: [string, ...string[]];
  args: string[];
}

/** One more connection, to one node. It never connects again by itself. */
export interface Subscriber {
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  /** May be called at any time, and more than once. */
  close(): void;
}

export interface SubscriberEvents {
  message(channel: string): void;
  lost(cause: unknown): void;
}

export interface Adapter {
  readonly isCluster: boolean;
  /** Whether it sends a command again whose answer was lost, which may then run twice. */
  readonly resends: boolean;
  readonly hasKeyPrefix: boolean;
  /** False once it has been closed, or has given up. */
  isOpen(): boolean;
  /** False while it is known to be cut off. It would queue a command for as long as that lasts. */
  isReady(): boolean;
  /** Sends the keys as they are, with no `keyPrefix`. */
  evaluate(evaluation: Evaluation): Promise<unknown>;
  /** For a cluster, whose client may never look by itself whether a primary that fails or gives no answer has been replaced. */
  findPrimary?: ((key: string) => void) | undefined;
  subscriber(events: SubscriberEvents): Promise<Subscriber>;
}

/** The arguments of EVAL. */
export const argumentsOf = ({ script, keys, args }: Evaluation) => [script, String(keys.length), ...keys, ...args];

/** Any node of a cluster hears what is published on the others. One that is up is better, and chance spreads the load. */
export function anyNode<T>(nodes: readonly T[], isUp: (node: T) => boolean): T {
  const choice = nodes.some(isUp) ? nodes.filter(isUp) : nodes;
  const node = choice[Math.floor(Math.random() * choice.length)];
  if (node === undefined) throw new Error("The client knows no node of its cluster");
  return node;
}
