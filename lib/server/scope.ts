import { captureContext } from "../schema/async-context.js";
import type { Call, Provider, StandIns } from "./call.js";
import { CallEnded, type Ending, type Life } from "./life.js";

type AnyProvider = Provider<unknown>;
type Disposer = (failed: boolean) => Promise<unknown>;

export const noNewProvider = () => new CallEnded("it gives no new provider");

/** The provided values of one call. */
export class Scope {
  private readonly values = new Map<AnyProvider, Promise<unknown>>();
  /** The providers that are being made, each with those that it has asked for. */
  private readonly unfinished = new Map<AnyProvider, Set<AnyProvider>>();
  private readonly disposers: Disposer[] = [];
  /** Set once disposal has begun. */
  private onError: ((error: unknown) => void) | undefined;
  /** The disposers that have begun. One commits if it was told to, and has not thrown. */
  private readonly attempts: { commits: boolean }[] = [];

  /** A stand-in is not disposed. */
  constructor(
    private readonly call: Call,
    private readonly life: Life,
    standIns: StandIns = [],
  ) {
    for (const [provider, value] of standIns) this.values.set(provider, Promise.resolve(value));
  }

  get(provider: AnyProvider, asker?: AnyProvider): Promise<unknown> {
    const asked = asker && this.unfinished.get(asker);
    if (asked && this.leadsTo(provider, asker))
      return Promise.reject(new Error("Providers get each other in a circle"));
    asked?.add(provider);
    const known = this.values.get(provider);
    if (known) return known;
    if (this.onError) return Promise.reject(noNewProvider());
    // Only a provider that kept the method's own `call` gets here, from within its own making.
    if (this.unfinished.has(provider)) return Promise.reject(new Error("Providers get each other in a circle"));
    const value = this.make(provider);
    // The call may have started it without waiting for it.
    value.catch(() => undefined);
    this.values.set(provider, value);
    return value;
  }

  private leadsTo(from: AnyProvider, to: AnyProvider): boolean {
    return from === to || [...(this.unfinished.get(from) ?? [])].some((next) => this.leadsTo(next, to));
  }

  /** The call, with a `get` that knows who is asking. Nothing else shows a circle that passes an `await`. */
  private callFor(provider: AnyProvider): Call {
    const get = (other: AnyProvider) => this.get(other, provider);
    return new Proxy(this.call, {
      get: (call, key): unknown => (key === "get" ? get : Reflect.get(call, key)),
      set: (call, key, value) => Reflect.set(call, key, value),
    });
  }

  private async make(provider: AnyProvider): Promise<unknown> {
    this.unfinished.set(provider, new Set());
    try {
      const value = await provider.create(this.callFor(provider));
      if (!provider.dispose) return value;
      const inContext = captureContext();
      const dispose: Disposer = (failed) => inContext(() => provider.dispose?.(value, { failed }));
      const { onError } = this;
      if (!onError) {
        this.disposers.push(dispose);
        return value;
      }
      await dispose(this.life.hasFailed).catch(onError);
      throw noNewProvider();
    } finally {
      this.unfinished.delete(provider);
    }
  }

  /** What to wait for, if values are still being made. */
  whenMade(): Promise<unknown> | undefined {
    if (!this.unfinished.size || this.onError) return undefined;
    return Promise.allSettled(this.values.values()).then(() => this.whenMade());
  }

  /** What to wait for, if values are still being made after the disposal. Each is disposed when it comes. */
  whenAllDisposed(): Promise<unknown> | undefined {
    return this.unfinished.size ? Promise.allSettled(this.values.values()) : undefined;
  }

  /** Disposes what has been made, last first. What comes later is disposed when it comes. */
  async dispose(onError: (error: unknown) => void): Promise<void> {
    this.onError = onError;
    for (const dispose of this.disposers.splice(0).reverse()) {
      // Asked each time, since an error or the deadline may have come meanwhile.
      const attempt = { commits: !this.life.hasFailed };
      this.attempts.push(attempt);
      try {
        await dispose(!attempt.commits);
      } catch (error) {
        attempt.commits = false;
        onError(error);
      }
    }
  }

  /**
   * What the disposers so far have made of a call that failed. We cannot know which of them holds the transaction.
   * All have committed only where the call failed by its deadline, during the last of them.
   */
  get ending(): Ending {
    if (!this.attempts.some(({ commits }) => commits)) return "rolledBack";
    return this.attempts.every(({ commits }) => commits) ? "committed" : "unknown";
  }
}
