import { persist, type RedisClient } from "./commands.js";

/** One more connection, for word of changes to any number of logs. It is open only while somebody listens. */
export class Watcher {
  private readonly listeners = new Set<() => void>();
  private connection: RedisClient | undefined;

  constructor(private readonly client: RedisClient) {}

  watch(channel: string, listener: () => void): () => void {
    const connection = (this.connection ??= this.connect());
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
        this.connection = undefined;
        if (connection.isOpen) connection.destroy();
      }
    };
  }

  private connect(): RedisClient {
    const connection = this.client.duplicate();
    // The application's own client reports the same faults.
    connection.on("error", () => undefined);
    // Nor did any word come while it was away.
    connection.on("ready", () => this.listeners.forEach((listener) => listener()));
    connection.connect().catch(() => undefined);
    return connection;
  }
}
