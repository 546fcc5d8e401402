import { ApiError } from "../contract/api-error.js";
import type { Origin } from "./inbound.js";

export const closing = () => new ApiError("unavailable", "The server is shutting down");

/** What an API is doing, so that it can be closed: its calls, its connections, and answers that have not left. */
export class Lifetime {
  private running = 0;
  /** The calls among those that are surely no step of another. */
  private outerCalls = 0;
  private readonly closers = new Set<() => unknown>();
  private readonly leftovers = new Set<Promise<unknown>>();
  private whenIdle: Promise<void> | undefined;
  private becomeIdle: (() => void) | undefined;

  get closed(): boolean {
    return !!this.whenIdle;
  }

  /**
   * Says whether it was counted, and so must `leave`. What comes after the close is only refused, and a steady flow of
   * that must not keep the API open.
   */
  enter(): boolean {
    if (!this.closed) this.running++;
    return !this.closed;
  }

  leave(): void {
    if (--this.running === 0) this.becomeIdle?.();
  }

  /** As `enter`, but a call that may be a step of another is let in for as long as any other is running. */
  enterCall({ mayBeNested }: Origin): boolean {
    if (this.closed && !(mayBeNested && this.outerCalls)) return false;
    this.running++;
    if (!mayBeNested) this.outerCalls++;
    return true;
  }

  leaveCall({ mayBeNested }: Origin): void {
    if (!mayBeNested) this.outerCalls--;
    this.leave();
  }

  /** For work that outlives its call, such as a late commit. It must not reject. */
  linger(work: Promise<unknown>): void {
    this.leftovers.add(work);
    void work.then(() => this.leftovers.delete(work));
  }

  /** Resolves when no such work is left, which may be never. */
  async afterLeftovers(): Promise<void> {
    while (this.leftovers.size) await Promise.all(this.leftovers);
  }

  /** For what would never end by itself. Gives the function that takes the listener off. */
  onClose(close: () => unknown): () => void {
    if (this.closed) void Promise.resolve().then(close);
    else this.closers.add(close);
    return () => void this.closers.delete(close);
  }

  /** Resolves when all that had entered has left. */
  close(): Promise<void> {
    this.whenIdle ??= new Promise((resolve) => (this.running ? (this.becomeIdle = resolve) : resolve()));
    for (const close of this.closers) close();
    this.closers.clear();
    return this.whenIdle;
  }
}
