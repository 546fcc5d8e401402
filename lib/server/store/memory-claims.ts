import { ApiError } from "../../contract/api-error.js";
import type { ClaimAnswer } from "./store.js";

interface Held {
  fingerprint: string;
  outcome: string | undefined;
  /** Infinity while the call runs. */
  expiresAt: number;
}

/** A key's own share, with its fingerprint and its place in the map. */
const KEY_BYTES = 400;
const SWEEP_MS = 1000;

const sizeOfHeld = ({ outcome = "" }: Held) => KEY_BYTES + 2 * outcome.length;

/** The keys of `once`. When it is full it refuses new ones: to forget a key early would let its call run twice. */
export class MemoryClaims {
  private readonly keys = new Map<string, Held>();
  private bytes = 0;
  private sweptAt = 0;

  constructor(private readonly mostBytes: number) {}

  claim(key: string, fingerprint: string, seconds: number): ClaimAnswer {
    this.sweep();
    const known = this.keys.get(key);
    if (known && known.expiresAt > Date.now()) {
      if (known.fingerprint !== fingerprint) return { state: "other" };
      return known.outcome === undefined ? { state: "running" } : { state: "done", outcome: known.outcome };
    }
    this.remove(key);
    if (this.bytes + KEY_BYTES > this.mostBytes)
      throw new ApiError("unavailable", "The store of idempotency keys is full, so the call was not run");
    this.put(key, { fingerprint, outcome: undefined, expiresAt: Infinity });
    const finish = (outcome: string) => this.put(key, { fingerprint, outcome, expiresAt: Date.now() + seconds * 1000 });
    return {
      state: "claimed",
      claim: {
        finish: (outcome) => Promise.resolve(finish(outcome)),
        release: () => Promise.resolve(this.remove(key)),
      },
    };
  }

  private put(key: string, held: Held): void {
    this.remove(key);
    this.keys.set(key, held);
    this.bytes += sizeOfHeld(held);
  }

  private remove(key: string): void {
    const held = this.keys.get(key);
    if (held) this.bytes -= sizeOfHeld(held);
    this.keys.delete(key);
  }

  private sweep(): void {
    const now = Date.now();
    if (now - this.sweptAt < SWEEP_MS) return;
    this.sweptAt = now;
    for (const [key, { expiresAt }] of this.keys) if (expiresAt <= now) this.remove(key);
  }
}
