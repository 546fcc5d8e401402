/** How long a call waits in a line that stands still. It outlasts the wait after which a stalled transfer is cut. */
const STILL_MS = 10_000;
/** In a line that moves, it waits so many times as long. By then our client has given up. */
const MOST_WAITS = 3;

/** A place in a line. */
export interface Place {
  /** False if the wait was too long, or was given up. */
  readonly admitted: Promise<boolean>;
  leave(): void;
}

interface Waiter {
  tryEnter(): boolean;
  settle(isAdmitted: boolean): void;
  hasMovedUp: boolean;
}

/** Those who wait for room, in the order in which they came. */
export class WaitingLine {
  private readonly waiters = new Set<Waiter>();
  private isAdvancing = false;
  private mayAdvance = false;

  /** `onWait` runs whenever somebody joins. */
  constructor(private readonly onWait?: () => void) {}

  get isEmpty(): boolean {
    return this.waiters.size === 0;
  }

  /** `tryEnter` takes the room if there is any, and says whether it has. A patient waiter waits for as long as it takes. */
  join(tryEnter: () => boolean, { isPatient = false } = {}): Place {
    let timer: ReturnType<typeof setTimeout> | undefined;
    let resolve: (isAdmitted: boolean) => void;
    const admitted = new Promise<boolean>((given) => (resolve = given));
    const settle = (isAdmitted: boolean) => {
      this.waiters.delete(waiter);
      clearTimeout(timer);
      resolve(isAdmitted);
    };
    const waiter: Waiter = { tryEnter, settle, hasMovedUp: false };
    const wait = (count: number) => {
      waiter.hasMovedUp = false;
      timer = setTimeout(() => (waiter.hasMovedUp && count < MOST_WAITS ? wait(count + 1) : settle(false)), STILL_MS);
    };
    if (!isPatient) wait(1);
    this.waiters.add(waiter);
    this.onWait?.();
    return { admitted, leave: () => settle(false) };
  }

  /** Room may have come free. One who enters may free more, and so call this again. */
  advance(): void {
    this.mayAdvance = this.waiters.size > 0;
    if (this.isAdvancing || !this.mayAdvance) return;
    this.isAdvancing = true;
    while (this.mayAdvance) {
      this.mayAdvance = false;
      let hasMoved = false;
      for (const waiter of this.waiters) {
        waiter.hasMovedUp ||= hasMoved;
        if (!waiter.tryEnter()) continue;
        waiter.settle(true);
        hasMoved = true;
      }
    }
    this.isAdvancing = false;
  }
}
