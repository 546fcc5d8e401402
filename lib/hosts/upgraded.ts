// A Node server forgets a connection once it is upgraded, and yet its `close()` waits for it.
import { memoize } from "../schema/memoize.js";
import type { Connection } from "../server/socket/connection.js";

/** Some WebSockets, which can be closed together. */
export class Upgraded {
  private readonly connections = new Set<Connection>();
  private isDraining = false;

  /** Gives the function that takes it off. */
  add(connection: Connection): () => void {
    this.connections.add(connection);
    if (this.isDraining) connection.drain();
    return () => void this.connections.delete(connection);
  }

  drain(): void {
    this.isDraining = true;
    for (const connection of this.connections) connection.drain();
  }
}

/** Those that one server holds, of any API. */
export const upgradedOn = memoize((_server: object) => new Upgraded());
