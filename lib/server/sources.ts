import { captureContext, type InContext } from "../schema/async-context.js";
import type { CallState } from "./call-state.js";
import type { Cursor } from "./cursor.js";
import { isNodeStream } from "./pipes.js";
import type { Reading } from "./reading.js";
import { Source, type Witness } from "./source.js";
import { isIterable, isWebStream } from "./stand-in.js";

/** The iterables that a stream's method and its middleware have returned. One is sent, and all end with the call. */
export class Sources implements Witness {
  private readonly sources: Source[] = [];
  private context: InContext | undefined;
  private isClosed = false;
  private broken: { error: unknown } | undefined;
  private endStream: ((error: unknown) => void) | undefined;

  constructor(private readonly call: CallState) {}

  /** Undefined unless the stream is resumable. */
  get cursor(): Cursor | undefined {
    const { call } = this;
    return call.method.resumable ? call.position : undefined;
  }

  /** Runs a job in the async context in which the first of them was returned. */
  get inContext(): InContext {
    return (this.context ??= captureContext());
  }

  /** Whether middleware has returned one of its own. */
  get areSeveral(): boolean {
    return this.sources.length > 1;
  }

  /** Gives what stands for the value from here on. One that comes after the end is closed at once. */
  async add(value: unknown, from: "method" | "middleware"): Promise<unknown> {
    if (!isIterable(value) || this.find(value)) return value;
    this.context ??= captureContext();
    const { cursor } = this;
    const backlog = from === "method" ? cursor?.ofMethod : cursor?.ofMiddleware;
    if (backlog && (isNodeStream(value) || isWebStream(value))) backlog.readsAhead = true;
    const source = new Source(value, this, from === "method" ? cursor : undefined);
    this.sources.push(source);
    if (this.isClosed) await source.close();
    return source.view;
  }

  /** Undefined for a value that is no iterable. */
  open(value: unknown): Reading | undefined {
    return this.find(value)?.open();
  }

  /** Nothing is committed, as where middleware catches what a method threw. */
  onFailure(): void {
    this.call.life.doom();
  }

  onBroken(error: unknown): void {
    this.broken ??= { error };
    this.endStream?.(error);
  }

  /** Calls back if one of them has failed, or fails, in a way that would leave the stream waiting for ever. */
  whenBroken(endStream: (error: unknown) => void): void {
    this.endStream = endStream;
    if (this.broken) endStream(this.broken.error);
  }

  private find(value: unknown): Source | undefined {
    return this.sources.find(({ view, iterable }) => value === view || value === iterable);
  }

  /** The last first, since it may be reading the others. None waits for another, which may never close. */
  close(): void {
    this.isClosed = true;
    for (const source of this.sources.toReversed()) this.call.life.waitFor(this.inContext(() => source.close()));
  }
}
