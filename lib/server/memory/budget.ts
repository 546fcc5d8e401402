// `limits.totalBytes`: the bytes of bodies, frames and unsent answers that one API holds. Only bytes that have arrived
// count, so a caller gains nothing by declaring a length.
import { byteLength } from "../../wire/bytes.js";
import { LONG_TEXT } from "./decoding.js";
import { type Place, WaitingLine } from "./waiting-line.js";

/**
 * `small`: of a call that must get through beside large ones, such as a health check. `arriving`: of a body or a frame
 * that is not whole yet. `whole`: of one that is, until its call ends. `answer`: waiting to be sent. `reserved`: kept for an
 * answer that is being made.
 */
type Lane = "small" | "arriving" | "whole" | "answer" | "reserved";

const LARGEST_SMALL = 64 * 1024;

/** Counting a text's bytes takes time, which only a long one is worth. */
export const bytesIfLong = (body: string | Uint8Array) => (body.length > LONG_TEXT ? byteLength(body) : undefined);

export const sizeOfAnswer = (body: string | Uint8Array) => bytesIfLong(body) ?? body.length;

export class Budget {
  readonly line: WaitingLine;
  /** The most that a small share holds. */
  readonly smallBytes: number;
  /** What whole bodies hold that are waiting to be let in, and so are in no lane. */
  backlog = 0;
  private held = 0;
  private readonly lanes: Record<Lane, number> = { small: 0, arriving: 0, whole: 0, answer: 0, reserved: 0 };
  /** Bodies that have each half arrived could wait for each other for ever. So they get half the room, but for this one. */
  private leader: Share | undefined;
  /** The one refused frame that is being read to its end. */
  private finishing: Share | undefined;

  /** `onWait` runs whenever somebody begins to wait. */
  constructor(
    readonly totalBytes: number,
    onWait: () => void,
  ) {
    this.smallBytes = Math.min(totalBytes / 1024, LARGEST_SMALL);
    this.line = new WaitingLine(onWait);
  }

  /** Lets a body's share grow, if there is room. */
  tryGrow(share: Share, size: number, isWhole: boolean): boolean {
    const { lanes, totalBytes } = this;
    const more = size - share.size;
    const staysSmall = share.lane === "small" && size <= this.smallBytes && lanes.small + more <= totalBytes / 8;
    if (!staysSmall && !this.hasRoomForBody(more, isWhole) && !this.hasRoomAsLeader(share, more)) return false;
    this.set(share, size, staysSmall ? "small" : isWhole ? "whole" : "arriving");
    if (isWhole) this.stepBack(share);
    return true;
  }

  private fits(more: number): boolean {
    return more <= 0 || this.held + more <= this.totalBytes;
  }

  private hasRoomForBody(more: number, isWhole: boolean): boolean {
    const { lanes, leader } = this;
    const followers = lanes.arriving - (leader?.lane === "arriving" ? leader.size : 0);
    return this.fits(more) && (isWhole || followers + more <= this.totalBytes / 2);
  }

  /** The first who finds no room leads from then on. It may have all that is left, and more while no other call holds any. */
  private hasRoomAsLeader(share: Share, more: number): boolean {
    const { whole, answer, reserved } = this.lanes;
    this.leader ??= share;
    return this.leader === share && (this.fits(more) || whole + answer + reserved === 0);
  }

  /** Whether unread answers leave no room for one more of this size. */
  isFullOfAnswers(size: number): boolean {
    return this.lanes.answer > 0 && !this.fits(size);
  }

  tryReserve(share: Share, size: number): boolean {
    if (this.lanes.answer + this.lanes.reserved > 0 && !this.fits(size)) return false;
    this.set(share, size, "reserved");
    return true;
  }

  tryFinish(share: Share): boolean {
    return (this.finishing ??= share) === share;
  }

  set(share: Share, size: number, lane: Lane): void {
    const freesRoom = size < share.size || lane !== share.lane;
    this.lanes[share.lane] -= share.size;
    this.lanes[lane] += size;
    this.held += size - share.size;
    share.size = size;
    share.lane = lane;
    if (freesRoom) this.line.advance();
  }

  /** The share will not grow any more. */
  stepBack(share: Share): void {
    if (this.leader === share) this.leader = undefined;
    if (this.finishing === share) this.finishing = undefined;
    this.line.advance();
  }
}

/** What one request, frame or answer holds of the budget. */
export class Share {
  /** Only the budget writes these two. */
  size = 0;
  lane: Lane = "small";
  private wish: { place: Place; admitted: Promise<boolean> } | undefined;
  private wanted = { size: 0, isWhole: false };

  constructor(private readonly budget: Budget) {}

  get isWaiting(): boolean {
    return !!this.wish;
  }

  /** Whether others wait for room, of which this holds more than a little. */
  get isInTheWay(): boolean {
    return this.lane !== "small" && !this.budget.line.isEmpty;
  }

  /** Asks for room for a body of this size so far. Gives true, or else a promise of whether there came to be any. */
  growTo(size: number, isWhole: boolean): true | Promise<boolean> {
    const { budget } = this;
    if (!this.wish && budget.tryGrow(this, size, isWhole)) return true;
    this.wanted = { size, isWhole };
    if (this.wish) {
      budget.line.advance();
      return this.wish.admitted;
    }
    const backlog = isWhole ? size - this.size : 0;
    budget.backlog += backlog;
    const admitted = this.wait(() => budget.tryGrow(this, this.wanted.size, this.wanted.isWhole));
    return admitted.finally(() => (budget.backlog -= backlog));
  }

  /** Waits until an answer of the size that is expected by then would fit, and keeps that room. */
  reserve(expected: () => number, options?: { isPatient: boolean }): Promise<boolean> {
    return this.wait(() => this.budget.tryReserve(this, expected()), options);
  }

  /** A socket cannot skip the rest of a frame that found no room. Such frames are read to their end one at a time. */
  turnToFinish(): true | Promise<boolean> {
    this.budget.stepBack(this);
    return this.budget.tryFinish(this) || this.wait(() => this.budget.tryFinish(this), { isPatient: true });
  }

  /** For a whole body that must not wait. */
  holdBody(size: number): void {
    this.budget.set(this, size, size <= this.budget.smallBytes ? "small" : "whole");
  }

  /** An answer exists already, so it is counted without asking. */
  holdAnswer(size: number): void {
    this.budget.set(this, size, size <= this.budget.smallBytes ? "small" : "answer");
  }

  release(): void {
    this.wish?.place.leave();
    this.budget.set(this, 0, "small");
    this.budget.stepBack(this);
  }

  private wait(tryEnter: () => boolean, options?: { isPatient: boolean }): Promise<boolean> {
    const place = this.budget.line.join(tryEnter, options);
    this.wish = { place, admitted: place.admitted.finally(() => (this.wish = undefined)) };
    return this.wish.admitted;
  }
}
