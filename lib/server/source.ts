import type { Cursor } from "./cursor.js";
import { whenCutShort } from "./cut-short.js";
import { isNodeStream, type NodeStream, Pipes } from "./pipes.js";
import { cutReading, Reading } from "./reading.js";
import { isIterable, isWebStream, type ItemIterator, type Items, standInFor } from "./stand-in.js";

/** A web stream's own iterator would put `return` behind a read that may never end. */
function webIterator(stream: ReadableStream): ItemIterator {
  const reader = stream.getReader();
  let hasFailed = false;
  return {
    next: () =>
      reader.read().catch((error: unknown) => {
        hasFailed = true;
        throw error;
      }),
    async return(reason?: unknown) {
      // Cancelling it would only throw its error again.
      if (!hasFailed) await reader.cancel(reason);
      return { done: true, value: undefined };
    },
  };
}

/** Whom a source tells that it has failed. */
export interface Witness {
  /** Whoever reads it may still go on with a fallback. */
  onFailure(): void;
  /** It is piped on, and Node tells the other end nothing. */
  onBroken(error: unknown): void;
}

/** One iterable, which is closed once whether or not anybody has begun to read it. */
export class Source {
  /** What middleware is given, so that we can close what it reads, and do not close again what it has closed. */
  readonly view: Items;
  private readonly readings = new Map<ItemIterator, Reading>();
  private phase: "unread" | "opened" | "closed" = "unread";
  /** What a Node stream failed with while nobody listened. */
  private unheard: Error | undefined;
  private pipes: Pipes | undefined;
  private iterate = (): ItemIterator => this.iterable[Symbol.asyncIterator]();

  constructor(
    readonly iterable: Items,
    private readonly witness: Witness,
    private readonly cursor?: Cursor,
  ) {
    if (isNodeStream(iterable)) this.view = this.listenTo(iterable);
    else this.view = standInFor(iterable, { open: () => this.open(), onResult: (result) => this.noteResult(result) });
  }

  /** A Node stream needs no stand-in, but an error with no listener would end the process. */
  private listenTo(stream: NodeStream): NodeStream {
    this.pipes = Pipes.follow(stream);
    // Our own reads are spared the watch, which costs a promise for each item.
    this.iterate = stream[Symbol.asyncIterator].bind(stream);
    whenCutShort(stream, () => this.phase !== "closed" && this.witness.onFailure());
    stream.on?.("error", (error) => {
      // A loop that is left early destroys its stream with an AbortError. One that comes of a signal has a cause.
      if (this.phase === "closed" || (error.name === "AbortError" && error.cause === undefined)) return;
      this.witness.onFailure();
      if (stream.listenerCount("error") > 1) return;
      this.unheard = error;
      if (stream.listenerCount("data")) this.witness.onBroken(error);
    });
    return stream;
  }

  /** A method that gives another iterable, such as `map`, opens this one by itself. We would run its query twice. */
  private noteResult(result: unknown): void {
    const isOwnIterator = "return" in this.iterable;
    if (this.phase === "unread" && !isOwnIterator && isIterable(result)) this.phase = "opened";
  }

  open(): Reading {
    const { iterable } = this;
    if (this.phase === "closed") return cutReading();
    this.phase = "opened";
    const inner = isWebStream(iterable) ? webIterator(iterable) : this.iterate();
    const reading = this.readings.get(inner) ?? new Reading(inner, () => this.witness.onFailure(), this.cursor);
    this.readings.set(inner, reading);
    return reading;
  }

  async close(): Promise<void> {
    const { iterable } = this;
    if (isNodeStream(iterable)) {
      this.phase = "closed";
      // Its iterator closes nothing before its first read, nor during one.
      iterable.destroy();
      this.pipes?.destroy();
      if (this.unheard) throw this.unheard;
      return;
    }
    const mustOpen = isWebStream(iterable) ? !iterable.locked : this.phase === "unread";
    if (mustOpen) this.open();
    this.phase = "closed";
    await Promise.all([...this.readings.values()].map((reading) => reading.cut()));
  }
}
