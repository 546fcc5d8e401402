import { storeFault } from "../../server/store/fault.js";
import { Heartbeat } from "../../wire/heartbeat.js";
import type { Adapter, Subscriber } from "./adapter.js";

type Listener = (fault?: unknown) => void;

/** A connection that a firewall has dropped shows nothing until it is used. */
const HEARTBEAT_MS = 3000;

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

/** One cut is no news. */
const FAILURES_UNREPORTED = 2;

/** One attempt to listen. `subscriber` is set once it has been made, and `isReady` once it has connected. */
interface Link {
  heartbeat: Heartbeat;
  subscriber?: Subscriber;
  isReady: boolean;
}

/**
 * One more connection, for word of changes to any number of logs. It is open only while somebody listens. After any fault
 * it is made anew, since the client may have found another primary by then.
 */
export class Watcher {
  private readonly listeners = new Map<string, Set<Listener>>();
  private link: Link | undefined;
  private pause: ReturnType<typeof setTimeout> | undefined;
  private failures = 0;

  constructor(private readonly client: Adapter) {}

  watch(channel: string, listener: Listener): () => void {
    const known = this.listeners.get(channel);
    const listeners = known ?? new Set();
    this.listeners.set(channel, listeners.add(listener));
    if (!this.link && !this.pause) void this.connect();
    else if (this.link?.isReady && !known) this.subscribe(this.link, channel);
    return () => {
      if (!listeners.delete(listener) || listeners.size) return;
      this.listeners.delete(channel);
      const { link } = this;
      if (!this.listeners.size) this.close();
      else if (link?.isReady) link.subscriber?.unsubscribe(channel).catch((error: unknown) => this.lose(link, error));
    };
  }

  private async connect(): Promise<void> {
    // An error is an answer too.
    const hear = () => link.heartbeat.hear();
    const ping = () => link.isReady && link.subscriber?.ping().then(hear, hear);
    const giveUp = () => this.lose(link, new Error("Redis gave no answer on the connection for subscriptions"));
    const link: Link = { heartbeat: new Heartbeat(HEARTBEAT_MS, () => void ping(), giveUp), isReady: false };
    this.link = link;
    this.pause = undefined;
    try {
      if (!this.client.isOpen()) throw new Error("The Redis client is not connected");
      link.subscriber = await this.client.subscriber({
        message: (channel) => this.tell(channel),
        lost: (cause) => this.lose(link, cause),
      });
      if (this.link === link) await link.subscriber.connect();
      if (this.link !== link) return link.subscriber.close();
      link.isReady = true;
      for (const channel of this.listeners.keys()) this.subscribe(link, channel);
    } catch (error) {
      this.lose(link, error);
    }
  }

  private subscribe(link: Link, channel: string): void {
    link.subscriber?.subscribe(channel).then(
      () => {
        this.failures = 0;
        // A change before the subscription took effect brought no word.
        this.tell(channel);
      },
      (error: unknown) => this.lose(link, error),
    );
  }

  private tell(channel: string, fault?: unknown): void {
    for (const listener of this.listeners.get(channel) ?? []) listener(fault);
  }

  private lose(link: Link, cause: unknown): void {
    if (this.link !== link) return;
    this.close();
    const pause = Math.min(FIRST_PAUSE_MS * 2 ** this.failures++, LONGEST_PAUSE_MS);
    this.pause = setTimeout(() => void this.connect(), pause);
    if (this.failures <= FAILURES_UNREPORTED) return;
    const fault = storeFault(cause);
    for (const channel of this.listeners.keys()) this.tell(channel, fault);
  }

  private close(): void {
    const { link } = this;
    clearTimeout(this.pause);
    this.link = this.pause = undefined;
    link?.heartbeat.stop();
    link?.subscriber?.close();
  }
}
