import { ApiError } from "../contract/api-error.js";

export const closing = () => new ApiError("unavailable", "The server is shutting down");

/** What an API is doing, so that it can be closed. */
export class Lifetime {
  private running = 0;
  private readonly closers = new Set<() => unknown>();
  private whenIdle: Promise<void> | undefined;
  private becomeIdle: (() => void) | undefined;

  get closed(): boolean {
    return !!this.whenIdle;
  }

  enter(): void {
    this.running++;
  }

  leave(): void {
    if (--this.running === 0) this.becomeIdle?.();
  }

  /** For what would never end by itself. Gives the function that takes the listener off. */
  onClose(close: () => unknown): () => void {
    if (this.closed) void Promise.resolve().then(close);
    else this.closers.add(close);
    return () => this.closers.delete(close);
  }

  close(): Promise<void> {
    this.whenIdle ??= new Promise((resolve) => (this.running ? (this.becomeIdle = resolve) : resolve()));
    for (const close of this.closers) close();
    this.closers.clear();
    return this.whenIdle;
  }
}
