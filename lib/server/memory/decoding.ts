// A body of a few megabytes can become twenty times as much on the heap. So long ones are decoded one at a time, and
// none is begun unless the worst would fit beside the arguments that running calls hold.
import { ApiError } from "../../contract/api-error.js";
import { measureJson } from "../../schema/json-cost.js";
import { nextTurn } from "../../schema/turns.js";
import { type JsonInput, textOf } from "../inbound.js";
import type { Life } from "../life.js";
import type { Limits } from "../limits.js";
import { defaultTotalBytes, heapBytes, usedHeapBytes } from "./heap.js";
import { WaitingLine } from "./waiting-line.js";

/** A body up to this length builds about as much as its connection costs. */
export const LONGEST_UNCOUNTED = 4096;
/** From this length on, parsing and decoding each get a turn of the event loop. */
export const LONG_TEXT = 256 * 1024;

/** The most that one of `limits.values` takes on the heap, among the worst bodies of the benchmark. */
const BYTES_OF_VALUE = 28;
const BYTES_OF_CHARACTER = 2;
const MOST_VALUES_OF_CHARACTER = 3;
/** V8 counts its young generation in the heap's size, and nothing large lives there. */
const YOUNG_BYTES = 48 * 2 ** 20;

/** One body's way to its arguments. */
export interface Job<Parsed, Decoded> {
  length: number;
  mayWait: boolean;
  parse(): Parsed;
  decode(parsed: Parsed): Decoded;
  /** What it has built, as `limits.values` counts. It asks `estimate` about a text that it has not counted. */
  values(estimate: (input: JsonInput) => number): number;
}

const heapIsFull = () =>
  new ApiError(
    "unavailable",
    "The arguments of running calls fill the server's heap, so this one was not run. Try again",
  );

/** The most that a text of this length can become. */
const worstBytesOf = (length: number) => length * (MOST_VALUES_OF_CHARACTER * BYTES_OF_VALUE + BYTES_OF_CHARACTER);

/** Half of what the worst body leaves. The rest is the application's. */
function roomFor({ values, totalBytes }: Limits): number {
  const heap = heapBytes();
  if (heap === Infinity) return Infinity;
  const worst = Math.min(values * BYTES_OF_VALUE, heap / 2);
  const room = Math.max((heap - YOUNG_BYTES - worst) / 2, heap / 16);
  // Whoever raises the total knows their bodies.
  return room * Math.max(1, totalBytes / defaultTotalBytes());
}

/** The decoded arguments of one API's running calls. */
export class Decoding {
  private readonly room: number;
  private readonly halfOfHeap = (heapBytes() - YOUNG_BYTES) / 2;
  private readonly line = new WaitingLine();
  private heldBytes = 0;
  private isTurnTaken = false;

  constructor(limits: Limits) {
    this.room = roomFor(limits);
  }

  /** Only a long body, or a lack of room, makes it wait. */
  run<Parsed, Decoded>(life: Life, job: Job<Parsed, Decoded>): Decoded | Promise<Awaited<Decoded>> {
    if (job.mayWait && (job.length > LONG_TEXT || !this.hasRoomFor(job.length))) return this.runInTurns(life, job);
    return this.decode(life, job, job.parse());
  }

  private async runInTurns<Parsed, Decoded>(life: Life, job: Job<Parsed, Decoded>): Promise<Awaited<Decoded>> {
    // Async rules wait for others, so they are awaited outside the turn.
    const { decoded } = await this.inTurn(
      job.length,
      async () => {
        life.throwIfAbandoned();
        const parsed = job.parse();
        await nextTurn();
        life.throwIfAbandoned();
        return { decoded: this.decode(life, job, parsed) };
      },
      life,
    );
    return await decoded;
  }

  /** Runs a step that may take much of the heap for a moment, when no other does. A call that ends leaves the line. */
  async inTurn<T>(length: number, step: () => T | Promise<T>, life?: Life): Promise<T> {
    if (!this.tryTakeTurn(length)) {
      const place = this.line.join(() => this.tryTakeTurn(length));
      void life?.onEnd(() => place.leave());
      if (!(await place.admitted)) throw heapIsFull();
    }
    try {
      await nextTurn();
      return await step();
    } finally {
      this.isTurnTaken = false;
      this.line.advance();
    }
  }

  private tryTakeTurn(length: number): boolean {
    if (this.room === Infinity) return true;
    if (this.isTurnTaken || !this.hasRoomFor(length)) return false;
    this.isTurnTaken = true;
    return true;
  }

  /** Our count errs high, and streams hold theirs for hours. So the heap itself is asked before anybody is made to wait. */
  private hasRoomFor(length: number): boolean {
    return this.heldBytes <= this.room || usedHeapBytes() + worstBytesOf(length) <= this.halfOfHeap;
  }

  /** What a job has built is held until its call ends. */
  private decode<Parsed, Decoded>(life: Life, job: Job<Parsed, Decoded>, parsed: Parsed): Decoded {
    const decoded = job.decode(parsed);
    let bytes = this.weigh(job);
    this.heldBytes += bytes;
    void life.onEnd(() => {
      this.heldBytes -= bytes;
      bytes = 0;
      this.line.advance();
    });
    return decoded;
  }

  /** Counting takes time, so a text is taken for the worst while there is plenty of room. */
  private weigh<Parsed, Decoded>(job: Job<Parsed, Decoded>): number {
    const most = job.length * MOST_VALUES_OF_CHARACTER;
    const isRoomy = this.heldBytes + worstBytesOf(job.length) <= this.room / 4;
    const values = job.values((input) => (isRoomy ? most : measureJson(textOf(input)).cost));
    return values * BYTES_OF_VALUE + job.length * BYTES_OF_CHARACTER;
  }
}
