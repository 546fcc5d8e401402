import { patienceForReceipt, type Stalls } from "./stalls.js";

/** The way to learn that the other end of a connection has all that was sent on it. */
export interface Receipt {
  /** Calls back when the other end has said so. */
  ask(onGiven: () => void): void;
  readonly closed: Promise<void>;
  sentBytes(): number;
}

/** The open connections that have carried an API's answers, and on which those are not safe merely by having left. */
export class Receipts {
  private readonly open = new Set<Receipt>();

  constructor(private readonly stalls: Stalls) {}

  add(receipt: Receipt): void {
    if (this.open.has(receipt)) return;
    this.open.add(receipt);
    void receipt.closed.then(() => this.open.delete(receipt));
  }

  /** Resolves when each has been given, or has taken too long. */
  async collect(): Promise<void> {
    await Promise.all([...this.open].map((receipt) => this.waitFor(receipt)));
  }

  private waitFor(receipt: Receipt): Promise<void> {
    return new Promise((resolve) => {
      const stop = () => {
        this.stalls.delete(watch);
        resolve();
      };
      const patience = patienceForReceipt(receipt.sentBytes());
      const watch = this.stalls.add({ progress: () => 0, patience: () => patience, giveUp: stop });
      void receipt.closed.then(stop);
      receipt.ask(stop);
    });
  }
}
