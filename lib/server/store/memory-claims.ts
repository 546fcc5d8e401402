import { ApiError } from "../../contract/api-error.js";
import { KEY_BYTES, roomBeside, shareIsFull } from "./shares.js";
import type { Claimant, ClaimAnswer } from "./store.js";

interface Held {
  caller: string;
  fingerprint: string;
  outcome: string | undefined;
  /** Infinity while the call runs. */
  expiresAt: number;
}

const SWEEP_MS = 1000;

const sizeOfHeld = ({ outcome = "" }: Held) => KEY_BYTES + 2 * outcome.length;

/** The keys of `once`. When it is full it refuses new ones: to forget a key early would let its call run twice. */
export class MemoryClaims {
  private readonly keys = new Map<string, Held>();
  private readonly bytesByCaller = new Map<string, number>();
  private freeBytes: number;
  private sweptAt = 0;

  constructor(mostBytes: number) {
    this.freeBytes = mostBytes;
  }

  claim({ key, caller, fingerprint, seconds }: Claimant): ClaimAnswer {
    this.sweep();
    const known = this.keys.get(key);
    if (known && known.expiresAt > performance.now()) {
      if (known.fingerprint !== fingerprint) return { state: "other" };
      return known.outcome === undefined ? { state: "running" } : { state: "done", outcome: known.outcome };
    }
    this.remove(key);
    if (this.freeBytes < KEY_BYTES)
      throw new ApiError("unavailable", "The store of idempotency keys is full, so the call was not run");
    if (!this.hasRoom(caller, KEY_BYTES)) throw shareIsFull();
    this.put(key, { caller, fingerprint, outcome: undefined, expiresAt: Infinity });
    const finish = (whole: string, summary: string) => {
      const isKept = whole.length <= summary.length || this.hasRoom(caller, 2 * whole.length);
      const expiresAt = performance.now() + seconds * 1000;
      this.put(key, { caller, fingerprint, outcome: isKept ? whole : summary, expiresAt });
      return Promise.resolve();
    };
    return { state: "claimed", claim: { finish, release: () => Promise.resolve(this.remove(key)) } };
  }

  private hasRoom(caller: string, moreBytes: number): boolean {
    const held = this.bytesByCaller.get(caller) ?? 0;
    return this.freeBytes - moreBytes >= roomBeside(held + moreBytes);
  }

  private put(key: string, held: Held): void {
    this.remove(key);
    this.keys.set(key, held);
    this.count(held.caller, sizeOfHeld(held));
  }

  private remove(key: string): void {
    const held = this.keys.get(key);
    if (held) this.count(held.caller, -sizeOfHeld(held));
    this.keys.delete(key);
  }

  private count(caller: string, moreBytes: number): void {
    const held = (this.bytesByCaller.get(caller) ?? 0) + moreBytes;
    if (held) this.bytesByCaller.set(caller, held);
    else this.bytesByCaller.delete(caller);
    this.freeBytes -= moreBytes;
  }

  private sweep(): void {
    const now = performance.now();
    if (now - this.sweptAt < SWEEP_MS) return;
    this.sweptAt = now;
    for (const [key, { expiresAt }] of this.keys) if (expiresAt <= now) this.remove(key);
  }
}
