import { persist, type RedisClient } from "./commands.js";

/** Gives what closes a client. If redis 5 is destroyed while it dials, it keeps the socket that it then gets. */
function closerOf(client: RedisClient): () => void {
  let isDialing = true;
  let isUnwanted = false;
  function closeIfDue(): void {
    if (isUnwanted && !isDialing && client.isOpen) client.destroy();
  }
  function onDialed(): void {
    isDialing = false;
    queueMicrotask(closeIfDue);
  }
  client.on("reconnecting", () => (isDialing = true));
  client.on("connect", onDialed);
  // The application's own client reports the same faults.
  client.on("error", onDialed);
  return () => {
    isUnwanted = true;
    closeIfDue();
  };
}

/** One more connection, for word of changes to any number of logs. It is open only while somebody listens. */
export class Watcher {
  private readonly listeners = new Set<() => void>();
  private shared: { connection: RedisClient; close: () => void } | undefined;

  constructor(private readonly client: RedisClient) {}

  watch(channel: string, listener: () => void): () => void {
    const { connection, close } = (this.shared ??= this.connect());
    let isWanted = true;
    this.listeners.add(listener);
    const subscribe = async () => {
      if (isWanted) await connection.subscribe(channel, listener);
    };
    // A change before the subscription took effect brought no word.
    const subscribed = persist(connection, Infinity, subscribe).then(() => isWanted && listener());
    return () => {
      isWanted = false;
      this.listeners.delete(listener);
      if (this.listeners.size)
        void subscribed.then(() => connection.unsubscribe(channel, listener)).catch(() => undefined);
      else {
        this.shared = undefined;
        close();
      }
    };
  }

  private connect() {
    const connection = this.client.duplicate();
    const close = closerOf(connection);
    // No word came while it was away.
    connection.on("ready", () => this.listeners.forEach((listener) => listener()));
    connection.connect().catch(() => undefined);
    return { connection, close };
  }
}
