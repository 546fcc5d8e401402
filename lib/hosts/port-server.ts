import { Connection } from "../server/socket/connection.js";
import { type ConnectionOptions, type ConnectionSettings, connectionSettings } from "../server/socket/limits.js";
import type { Line } from "../server/socket/line.js";
import { type Api, type ApiTable, tableOf } from "../server/table.js";
import { CLOSE, frameOf, type Payload } from "../wire/frames.js";
import { byPort, listenTo, NOT_SERVED, onClosing, type Port, post, refuseBothWays, verifyPort } from "../wire/port.js";

/** One API on one port. A port outlives a connection: after a cut, the client's next hello starts another. */
class PortServer implements Line {
  /** One that waits for this to stop. */
  private successor: PortServer | undefined;
  private phase: "waiting" | "listening" | "stopped" = "waiting";
  private isWithdrawn = false;
  private connection: Connection | undefined;
  private readonly undo: (() => void)[] = [];

  constructor(
    private readonly table: ApiTable,
    private readonly port: Port,
    private readonly settings: ConnectionSettings,
  ) {}

  get isOpen(): boolean {
    return !this.isWithdrawn && !this.table.settings.lifetime.closed;
  }

  /** Starts when the earlier server of this port has finished its calls. */
  startAfter(earlier: PortServer | undefined): void {
    if (!earlier || earlier.phase === "stopped") return this.start();
    earlier.successor = this;
    earlier.connection?.closeIfDrained();
  }

  hasSuccessor(): boolean {
    return !!this.successor;
  }

  private start(): void {
    const { port } = this;
    this.phase = "listening";
    if (this.isWithdrawn) return this.stop();
    this.undo.push(
      listenTo(port, (frame) => this.receive(frame), onClosing(this.withdraw)),
      this.table.settings.lifetime.onClose(() => this.connection ?? this.stopUnheard()),
    );
    // A worker that awaits before it listens has missed the first hello.
    post(port, frameOf({ type: "ready" }));
  }

  readonly withdraw = (): void => {
    this.isWithdrawn = true;
    if (this.connection) this.connection.close(CLOSE.goingAway, NOT_SERVED);
    else this.stopUnheard();
  };

  /** With no connection to close, the client would never learn of it. */
  private stopUnheard(): void {
    if (this.phase !== "listening") return;
    post(this.port, frameOf({ type: "bye" }));
    this.stop();
  }

  private stop(): void {
    if (this.phase !== "listening") return;
    this.phase = "stopped";
    for (const undo of this.undo) undo();
    this.successor?.start();
  }

  private receive(frame: Payload): void {
    if (typeof frame === "string" && frame.startsWith('{"type":"hello"')) {
      this.connection?.drop();
      const peer = { host: "socket-server", native: this.port, headers: {} };
      this.connection = new Connection(this.table, this, peer, this.settings);
    }
    this.connection?.receive(frame);
  }

  send(frame: Payload): void {
    post(this.port, frame);
  }

  /** What was posted has left already. */
  queued(): number {
    return 0;
  }

  close(code: number, reason: string): void {
    this.connection?.drop();
    this.connection = undefined;
    // A client that said bye may have said hello again already.
    if (code !== CLOSE.normal) post(this.port, frameOf({ type: "close", code, reason }));
    if (this.isOpen) return;
    if (code === CLOSE.normal) this.stopUnheard();
    else this.stop();
  }
}

/**
 * Serves an API on a port, as in a worker. It leaves the port's other messages alone. `close` aborts its calls.
 *
 * ```ts
 * servePort(api, self);
 * ```
 */
export function servePort(api: Api, port: Port, options: ConnectionOptions = {}): { close(): void } {
  verifyPort(port);
  refuseBothWays(port, "clients");
  const server = new PortServer(tableOf(api), port, connectionSettings(api, options));
  const servers = byPort<PortServer>("servers");
  const earlier = servers.get(port);
  // Both would run each call.
  if (earlier?.isOpen)
    throw new TypeError("This port is served already. Close what servePort gave, or that API, first");
  servers.set(port, server);
  server.startAfter(earlier);
  return { close: server.withdraw };
}
