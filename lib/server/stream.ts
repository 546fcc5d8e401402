import { Turns } from "../schema/turns.js";
import { byteLength } from "../wire/bytes.js";
import type { Failure } from "./answer.js";
import type { CallState } from "./call-state.js";
import type { Cursor } from "./cursor.js";
import type { Deadline } from "./deadline.js";
import { type Attempt, type Circumstances, endCall } from "./ending.js";
import { closing } from "./lifetime.js";
import type { Reading } from "./reading.js";
import type { Sources } from "./sources.js";

export type StreamStep = { kind: "item"; json: string } | { kind: "end"; failure: Failure | undefined };

/** What a stream needs of the call that it belongs to. */
export interface StreamOwner extends Circumstances {
  call: CallState;
  sources: Sources;
  reading: Reading;
  /** Gives the deadline for the disposers, if the API has one. */
  newDeadline: () => Deadline | undefined;
  toJson: (item: unknown) => string;
  /** What the item that was just given must wait for before it is written, if anything. */
  roomForItem: () => Promise<void> | undefined;
  isLogged: boolean;
  /** Runs once, when the providers are disposed. */
  onEnd: (failure: Failure | undefined, stream: ResultStream) => void;
}

const FINISHED: Attempt = { kind: "returned", answer: undefined };

/** Asks the generator for an item only when the transport asks, so a slow reader slows the producer. */
export class ResultStream {
  /** What the transport has sent of it, for the log. */
  sentBytes = 0;
  readerLeft = false;
  /** Called when it has ended, for any reason, whether or not the transport asks for that last step. */
  onEnded: (() => void) | undefined;
  private ending: Promise<StreamStep> | undefined;
  /** Takes the step that was asked for. */
  private take: ((step: StreamStep) => void) | undefined;
  /** Has the producer go on. Undefined until it has given an item. */
  private resume: (() => void) | undefined;

  constructor(private readonly owner: StreamOwner) {
    owner.sources.whenBroken((error) => void this.end({ kind: "threw", error }));
  }

  /** Undefined unless the stream is resumable. */
  get cursor(): Cursor | undefined {
    return this.owner.sources.cursor;
  }

  /** One step is asked for at a time. It takes a callback, since a promise for each item is a cost that shows. */
  ask(take: (step: StreamStep) => void): void {
    if (this.ending) return void this.ending.then(take);
    this.take = take;
    if (this.resume) this.resume();
    else void this.owner.sources.inContext(() => this.produce());
  }

  count(sent: string): void {
    if (this.owner.isLogged) this.sentBytes += byteLength(sent);
  }

  /** The reader has left. */
  async cancel(): Promise<void> {
    this.readerLeft ||= !this.ending;
    await this.interrupt();
  }

  /** The server is shutting down. */
  async close(): Promise<void> {
    await this.interrupt(closing());
  }

  /** Ends a stream whose items nobody asked for. */
  async skip(): Promise<void> {
    await this.end(FINISHED);
  }

  /** One loop for all items, so that each is made in the async context that the loop began in. */
  private async produce(): Promise<void> {
    const { call, reading, failures } = this.owner;
    const { cursor } = this;
    // A producer that never waits, with a reader that keeps up, would keep other calls from running.
    const turns = new Turns();
    try {
      while (this.isOpen()) {
        const step = await reading.inner.next();
        if (!this.isOpen()) return;
        if (step.done) {
          reading.markEnded();
          return void this.end(FINISHED);
        }
        const room = this.owner.roomForItem();
        if (room) await room;
        if (!this.isOpen()) return;
        const json = this.owner.toJson(step.value);
        cursor?.send(step.value);
        await this.give(json);
        const pause = turns.due();
        if (pause) await pause;
      }
    } catch (error) {
      if (this.isOpen()) void this.end({ kind: "threw", error });
      else await failures.abandoned(error, call);
    }
  }

  /** Whether it may give another item. */
  isOpen(): boolean {
    return !this.ending;
  }

  /** Resolves when the next step is asked for. */
  private give(json: string): Promise<void> {
    return new Promise((resolve) => {
      this.resume = resolve;
      this.hand({ kind: "item", json });
    });
  }

  private hand(step: StreamStep): void {
    const { take } = this;
    this.take = undefined;
    take?.(step);
  }

  /** Fails the call with `reason`, or else as aborted. */
  private interrupt(reason?: unknown): Promise<StreamStep> {
    if (this.ending) return this.ending;
    const { life } = this.owner.call;
    life.interrupt(reason);
    return this.end({ kind: "threw", error: reason ?? life.signal.reason });
  }

  private end(attempt: Attempt): Promise<StreamStep> {
    if (this.ending) return this.ending;
    const { owner } = this;
    const deadline = owner.newDeadline();
    owner.sources.close();
    this.ending = owner.sources
      .inContext(() => endCall(owner.call, attempt, owner, deadline))
      .then((failure): StreamStep => {
        deadline?.stop();
        owner.onEnd(failure, this);
        this.onEnded?.();
        return { kind: "end", failure };
      });
    void this.ending.then((step) => this.hand(step));
    return this.ending;
  }
}
