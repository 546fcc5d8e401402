import { Turns } from "../schema/turns.js";
import type { CallState } from "./call-state.js";
import type { Cursor } from "./cursor.js";
import { endCall, type Thrown } from "./ending.js";
import type { Failure, Failures } from "./failure.js";
import { closing } from "./lifetime.js";

/** An item as JSON, or the end. */
export type StreamStep = string | { failure: Failure | undefined };

/** What a stream needs of the call that it belongs to. */
export interface StreamOwner {
  call: CallState;
  failures: Failures;
  toJson: (item: unknown) => string;
  /** Runs once, when the providers are disposed. */
  onEnd: (failure: Failure | undefined, stream: ResultStream) => void;
}

/** Asks the generator for an item only when the transport asks, so a slow reader slows the producer. */
export class ResultStream {
  /** What the transport has sent of it, for the log. */
  sentBytes = 0;
  readerLeft = false;
  /** Called when the server ends the stream, which a transport that waits for a slow reader must notice. */
  onClose: (() => void) | undefined;
  private readonly turns = new Turns();
  private ending: Promise<StreamStep> | undefined;
  private wake: ((end: Promise<StreamStep>) => void) | undefined;

  constructor(
    private readonly items: AsyncIterator<unknown>,
    private readonly owner: StreamOwner,
  ) {}

  /** Undefined unless the stream is resumable. */
  get cursor(): Cursor | undefined {
    const { call } = this.owner;
    return call.method.resumable ? call.position : undefined;
  }

  /** Never rejects. One step is asked for at a time. */
  next(): Promise<StreamStep> {
    return (
      this.ending ??
      new Promise((resolve) => {
        this.wake = resolve;
        void this.produce().then(resolve);
      })
    );
  }

  /** The reader has left. */
  async cancel(): Promise<void> {
    this.readerLeft ||= !this.ending;
    await this.stop();
  }

  /** The server is shutting down. */
  async close(): Promise<void> {
    const stopping = this.stop(closing());
    this.onClose?.();
    await stopping;
  }

  /** Ends a stream whose items nobody asked for. */
  async skip(): Promise<void> {
    await this.end(undefined, this.closeItems());
  }

  private inContext<T>(job: () => T | Promise<T>): Promise<T> {
    return this.owner.call.inContext?.(job) ?? Promise.resolve().then(job);
  }

  private closeItems(): Promise<unknown> {
    return this.inContext(() => this.items.return?.());
  }

  private async produce(): Promise<StreamStep> {
    const { call, failures, toJson } = this.owner;
    // A producer that never waits, with a reader that keeps up, would keep other calls from running.
    const pause = this.turns.due();
    if (pause) await pause;
    try {
      const step = this.ending ? undefined : await this.inContext(() => this.items.next());
      return step && !step.done && !this.ending ? toJson(step.value) : await this.end();
    } catch (error) {
      if (!this.ending) return this.stop(error, true);
      await failures.abandoned(error, call);
      return this.ending;
    }
  }

  /** Closes the generator, and fails the call with `error`, or else as aborted. */
  private stop(error?: unknown, isThrown = false): Promise<StreamStep> {
    if (this.ending) return this.ending;
    const { call } = this.owner;
    const closed = this.closeItems();
    if (isThrown) return this.end({ error }, closed);
    call.interrupt(undefined, error);
    return this.end({ error: call.signal.reason }, closed);
  }

  private end(thrown?: Thrown, closed?: Promise<unknown>): Promise<StreamStep> {
    if (this.ending) return this.ending;
    const { call, failures, onEnd } = this.owner;
    if (closed) (call.abandoned ??= []).push(closed);
    this.ending = this.inContext(() => endCall(call, failures, thrown)).then((failure) => {
      onEnd(failure, this);
      return { failure };
    });
    this.wake?.(this.ending);
    return this.ending;
  }
}
