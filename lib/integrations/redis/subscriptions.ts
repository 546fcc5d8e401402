import { inBackground } from "../../schema/turns.js";
import { storeFault } from "../../server/store/fault.js";
import type { Adapter, Subscriber } from "./adapter.js";
import { PROBE } from "./log-scripts.js";
import type { Run } from "./runner.js";

const BEAT_MS = 2000;
const MOST_QUIET_BEATS = 3;

interface Events {
  /** Redis has answered on it. */
  works(): void;
  /** There may be news on a channel, or with a fault, it cannot be listened to. */
  changed(channel: string, fault?: unknown): void;
  lost(cause: unknown): void;
}

/**
 * The channels of one connection. A connection that a firewall has dropped shows nothing, and nor does one to a node that has
 * left its cluster. So the store's own client keeps publishing on `probe`, and that must arrive here.
 */
export class Subscriptions {
  private readonly wanted = new Set<string>();
  private readonly subscribed = new Set<string>();
  /** One step at a time for each channel. Before 6.4, `redis` loses a subscription that follows an unanswered `unsubscribe`. */
  private readonly busy = new Set<string>();
  /** Tried again at each beat. */
  private readonly refused = new Set<string>();
  private readonly timer = inBackground(BEAT_MS, () => this.beat());
  private quietBeats = 0;
  private subscriber: Subscriber | undefined;
  private phase: "connecting" | "open" | "closed" = "connecting";

  constructor(
    private readonly client: Adapter,
    private readonly run: Run,
    private readonly probe: string,
    private readonly events: Events,
  ) {
    this.wanted.add(probe);
    this.connect().catch((error: unknown) => this.lose(error));
  }

  add(channel: string): void {
    this.wanted.add(channel);
    this.adjust(channel);
  }

  delete(channel: string): void {
    this.wanted.delete(channel);
    this.adjust(channel);
  }

  close(): void {
    this.phase = "closed";
    clearInterval(this.timer);
    this.subscriber?.close();
  }

  private isClosed(): boolean {
    return this.phase === "closed";
  }

  private async connect(): Promise<void> {
    if (!this.client.isOpen()) throw new Error("The Redis client is not connected");
    const message = (channel: string) =>
      channel === this.probe ? (this.quietBeats = 0) : this.events.changed(channel);
    this.subscriber = await this.client.subscriber({ message, lost: (cause) => this.lose(cause) });
    if (!this.isClosed()) await this.subscriber.connect();
    if (this.isClosed()) return this.subscriber.close();
    this.phase = "open";
    for (const channel of this.wanted) this.adjust(channel);
  }

  /** Takes the next step that brings a channel to where it is wanted. */
  private adjust(channel: string): void {
    const isWanted = this.wanted.has(channel);
    if (this.phase !== "open" || this.busy.has(channel) || isWanted === this.subscribed.has(channel)) return;
    const subscriber = this.subscriber as Subscriber;
    this.busy.add(channel);
    (isWanted ? subscriber.subscribe(channel) : subscriber.unsubscribe(channel)).then(
      () => this.settle(channel, isWanted),
      (error: unknown) => (isWanted ? this.noteRefusal(channel, error) : this.lose(error)),
    );
  }

  private settle(channel: string, isSubscribed: boolean): void {
    if (this.isClosed()) return;
    this.busy.delete(channel);
    this.events.works();
    if (isSubscribed) this.subscribed.add(channel);
    else this.subscribed.delete(channel);
    // A change before the subscription took effect brought no word.
    if (isSubscribed) this.events.changed(channel);
    this.adjust(channel);
  }

  /** As for want of a permission. The other channels are none the worse. */
  private noteRefusal(channel: string, error: unknown): void {
    if (this.isClosed()) return;
    this.busy.delete(channel);
    this.refused.add(channel);
    if (channel === this.probe) this.quietBeats = 0;
    else this.events.changed(channel, storeFault(error));
  }

  private beat(): void {
    if (++this.quietBeats > MOST_QUIET_BEATS)
      return this.lose(new Error("The connection for subscriptions hears nothing"));
    if (this.subscribed.has(this.probe)) this.run(PROBE, [this.probe]).catch(() => undefined);
    for (const channel of [...this.refused]) {
      this.refused.delete(channel);
      this.adjust(channel);
    }
  }

  private lose(cause: unknown): void {
    if (!this.isClosed()) this.events.lost(cause);
  }
}
