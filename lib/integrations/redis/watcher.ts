import { storeFault } from "../../server/store/fault.js";
import type { Adapter } from "./adapter.js";
import type { Run } from "./runner.js";
import { Subscriptions } from "./subscriptions.js";

type Listener = (fault?: unknown) => void;

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

/** One cut is no news. */
const FAILURES_UNREPORTED = 2;

/**
 * One more connection, for word of changes to any number of logs. It is open only while somebody listens. After any fault
 * it is made anew, since the client may have found another primary by then.
 */
export class Watcher {
  private readonly listeners = new Map<string, Set<Listener>>();
  private subscriptions: Subscriptions | undefined;
  private pause: ReturnType<typeof setTimeout> | undefined;
  private failures = 0;

  constructor(
    private readonly client: Adapter,
    private readonly run: Run,
    private readonly prefix: string,
  ) {}

  watch(channel: string, listener: Listener): () => void {
    const listeners = this.listeners.get(channel) ?? new Set();
    this.listeners.set(channel, listeners.add(listener));
    if (this.subscriptions || this.pause) this.subscriptions?.add(channel);
    else this.connect();
    return () => {
      if (!listeners.delete(listener) || listeners.size) return;
      this.listeners.delete(channel);
      if (this.listeners.size) this.subscriptions?.delete(channel);
      else this.close();
    };
  }

  private connect(): void {
    this.pause = undefined;
    this.subscriptions = new Subscriptions(this.client, this.run, `${this.prefix}topic:probe:${crypto.randomUUID()}`, {
      works: () => (this.failures = 0),
      changed: (channel, fault) => this.tell(channel, fault),
      lost: (cause) => this.connectLater(cause),
    });
    for (const channel of this.listeners.keys()) this.subscriptions.add(channel);
  }

  private tell(channel: string, fault: unknown): void {
    for (const listener of this.listeners.get(channel) ?? []) listener(fault);
  }

  private connectLater(cause: unknown): void {
    this.close();
    this.pause = setTimeout(() => this.connect(), Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, LONGEST_PAUSE_MS));
    if (this.failures <= FAILURES_UNREPORTED) return;
    const fault = storeFault(cause);
    for (const channel of this.listeners.keys()) this.tell(channel, fault);
  }

  private close(): void {
    clearTimeout(this.pause);
    this.subscriptions?.close();
    this.subscriptions = this.pause = undefined;
  }
}
