import { type Stalls, type Transfer, USUAL_PATIENCE } from "./stalls.js";

/** The way to learn that the other end of a connection has all that was sent on it. */
export interface Receipt {
  /** Calls back when the other end has said so. */
  ask(onGiven: () => void): void;
  /** Calls back when the connection has closed. */
  onClosed(listener: () => void): void;
  /** Any number that changes while the other end is reading. */
  progress(): number;
}

/** The open connections that have carried an API's answers, and on which those are not safe merely by having left. */
export class Receipts {
  private readonly open = new Set<Receipt>();

  constructor(private readonly stalls: Stalls) {}

  add(receipt: Receipt): void {
    if (this.open.has(receipt)) return;
    this.open.add(receipt);
    receipt.onClosed(() => this.open.delete(receipt));
  }

  /** Resolves when each has been given, or its reader has stood still. */
  async collect(): Promise<void> {
    await Promise.all([...this.open].map((receipt) => this.waitFor(receipt)));
  }

  private waitFor(receipt: Receipt): Promise<void> {
    return new Promise((resolve) => {
      const stop = () => {
        this.stalls.delete(transfer);
        resolve();
      };
      const transfer: Transfer = { progress: () => receipt.progress(), patience: () => USUAL_PATIENCE, giveUp: stop };
      this.stalls.add(transfer);
      receipt.onClosed(stop);
      receipt.ask(stop);
    });
  }
}
