import type { Cursor } from "./cursor.js";
import { CallEnded } from "./life.js";
import type { ItemIterator } from "./stand-in.js";

const DONE = { done: true, value: undefined } as const;
const NO_ITEMS: ItemIterator = { next: () => Promise.resolve(DONE) };

/** One pass over an iterable. It is closed at most once, and not after its last item. */
export class Reading {
  private phase: "open" | "ended" | "cut" = "open";
  private closed: Promise<IteratorResult<unknown>> | undefined;

  /**
   * `inner` is for the stream itself, which spares each item a promise that way, and calls `markEnded`. `cursor` is told what
   * middleware takes from a resumable method.
   */
  constructor(
    readonly inner: ItemIterator,
    private readonly onFailure: () => void,
    private readonly cursor?: Cursor,
  ) {}

  readonly next = (...args: [] | [unknown]): Promise<IteratorResult<unknown>> => {
    const asked = this.phase === "cut" ? DONE : this.inner.next(...args);
    const { cursor } = this;
    if (cursor) cursor.ofMiddleware.reads++;
    const step: Promise<IteratorResult<unknown>> = Promise.resolve(asked).then(
      (result) => {
        if (cursor) cursor.ofMiddleware.reads--;
        if (!result.done) {
          cursor?.relay(result.value);
          return result;
        }
        if (this.phase !== "cut") {
          this.markEnded();
          return result;
        }
        // Its reader must not take a part for the whole. One who had read ahead may no longer be listening.
        step.catch(() => undefined);
        throw new CallEnded("the rest of its items will not come");
      },
      (error: unknown) => {
        if (cursor) cursor.ofMiddleware.reads--;
        if (this.phase === "open") this.onFailure();
        else step.catch(() => undefined);
        throw error;
      },
    );
    return step;
  };

  readonly return = (value?: unknown): Promise<IteratorResult<unknown>> => {
    if (this.phase === "open") this.phase = "ended";
    return (this.closed ??= this.close(value));
  };

  [Symbol.asyncIterator](): this {
    return this;
  }

  private async close(value: unknown): Promise<IteratorResult<unknown>> {
    return (await this.inner.return?.(value)) ?? { done: true, value };
  }

  markEnded(): void {
    this.phase = "ended";
  }

  /** Closes it under whoever is reading it. */
  async cut(): Promise<void> {
    if (this.phase === "open") this.phase = "cut";
    await (this.phase === "cut" ? this.return() : this.closed);
  }
}

/** For an iterable that is opened after its call has ended. */
export function cutReading(): Reading {
  const reading = new Reading(NO_ITEMS, () => undefined);
  void reading.cut();
  return reading;
}
