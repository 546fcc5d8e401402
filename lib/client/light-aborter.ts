/** What a call, and axios, use of an AbortController. */
export interface Aborter {
  readonly signal: Pick<AbortSignal, "aborted" | "reason" | "throwIfAborted"> & {
    addEventListener(type: "abort", listener: () => void): void;
    removeEventListener(type: "abort", listener: () => void): void;
  };
  abort(reason: unknown): void;
}

/** Node 20's own AbortController costs a sixth of a whole call on loopback. axios takes any signal of this shape. */
export class LightAborter implements Aborter {
  readonly signal = this;
  aborted = false;
  reason: unknown;
  private listeners: (() => void)[] = [];

  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    for (const listener of this.listeners) listener.call(this);
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  addEventListener(_type: "abort", listener: () => void): void {
    this.listeners.push(listener);
  }

  removeEventListener(_type: "abort", listener: () => void): void {
    this.listeners = this.listeners.filter((other) => other !== listener);
  }
}
