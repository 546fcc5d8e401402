import { nextTurn } from "../../schema/turns.js";
import type { Life } from "../life.js";
import { noRoom } from "../limits.js";
import { type Budget, Share } from "./budget.js";

/** Holds a method back that is known for large answers, while earlier answers that nobody has read fill the budget. */
export class AnswerRoom {
  /** The size of its last large answer, halved with each small one since. Zero if it has never given a large one. */
  private expected = 0;

  constructor(private readonly budget: Budget) {}

  note(size: number): void {
    const { smallBytes } = this.budget;
    if (size > smallBytes) this.expected = size;
    else if (this.expected) this.expected = Math.ceil(Math.max(this.expected / 2, smallBytes));
  }

  get isFull(): boolean {
    return this.expected > 0 && this.budget.isFullOfAnswers(this.expected);
  }

  /** Waits for room and keeps it, or all who have waited would start together. Gives the function that frees it. */
  async reserve(life: Life): Promise<() => void> {
    const share = new Share(this.budget);
    // By the next turn the answer itself is counted.
    const release = () => void nextTurn().then(() => share.release());
    const reserving = share.reserve(() => this.expected);
    void life.onEnd(release);
    const hasRoom = await reserving;
    life.throwUnlessRunning();
    if (!hasRoom) throw noRoom();
    return release;
  }

  /**
   * Has a large item wait for room that costs nothing until it is sent, since many streams share its text. Otherwise all of them
   * would make their copies at once.
   */
  forShared(size: number, life: Life): Promise<void> | undefined {
    if (size <= this.budget.smallBytes) return undefined;
    const share = new Share(this.budget);
    const release = () => {
      life.offEnd(release);
      void nextTurn().then(() => share.release());
    };
    if (this.budget.tryReserve(share, size)) {
      release();
      return undefined;
    }
    void life.onEnd(release);
    return share.reserve(() => size, { isPatient: true }).then(release);
  }
}
