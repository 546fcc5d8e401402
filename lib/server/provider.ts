import type { Call } from "./call.js";

export interface ProviderOptions<T> {
  /** Runs however the call ends, before the response is sent. If it throws, the call fails. */
  dispose?(value: T, outcome: { failed: boolean }): unknown;
}

/** A value that belongs to one call. Get it with `call.get(provider)`. */
export interface Provider<T> extends ProviderOptions<T> {
  create(call: Call): T | Promise<T>;
}

/**
 * Declares a value that is made at most once a call, on first use. Values are disposed in reverse order of creation.
 *
 * ```ts
 * const transaction = provider(() => db.begin(), {
 *   dispose: (tx, { failed }) => (failed ? tx.rollback() : tx.commit()),
 * });
 * ```
 */
export function provider<T>(create: (call: Call) => T | Promise<T>, options: ProviderOptions<T> = {}): Provider<T> {
  return { ...options, create };
}

/** The provided values of one call. */
export class Scope {
  private readonly values = new Map<Provider<unknown>, Promise<unknown>>();
  private readonly starting = new Set<Provider<unknown>>();
  private readonly made: [Provider<unknown>, unknown][] = [];
  private unfinished = 0;

  /** A replaced provider gives its stand-in, which is not disposed. */
  constructor(replaced: Iterable<readonly [Provider<unknown>, unknown]> = []) {
    for (const [provider, value] of replaced) this.values.set(provider, Promise.resolve(value));
  }

  get(provider: Provider<unknown>, call: Call, ended: boolean): Promise<unknown> {
    let value = this.values.get(provider);
    if (value) return value;
    if (ended) return Promise.reject(new Error("The call has ended, so a new provider would never be disposed"));
    if (this.starting.has(provider)) return Promise.reject(new Error("Providers get each other in a circle"));
    this.starting.add(provider);
    value = this.make(provider, call);
    this.values.set(provider, value);
    return value;
  }

  private async make(provider: Provider<unknown>, call: Call): Promise<unknown> {
    this.unfinished++;
    try {
      const value = await provider.create(call);
      this.made.push([provider, value]);
      return value;
    } finally {
      this.unfinished--;
    }
  }

  /** Waits for values that are still being made, so that none escapes its disposal. */
  async settle(): Promise<void> {
    while (this.unfinished) await Promise.allSettled(this.values.values());
  }

  /** Gives what the disposers threw. After one throws, the rest are told that the call failed. */
  async dispose(failed: boolean): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (const [provider, value] of this.made.splice(0).reverse()) {
      try {
        await provider.dispose?.(value, { failed: failed || errors.length > 0 });
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }
}
