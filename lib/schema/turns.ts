/** How long one piece of work may keep other calls waiting. */
export const TURN_MS = 10;

// Taken now, since a test may fake the timers later.
const { setImmediate, setTimeout } = globalThis as Partial<typeof globalThis> & Pick<typeof globalThis, "setTimeout">;

/** Lets the event loop run. */
export const nextTurn = () =>
  new Promise<void>((resolve) => (setImmediate ? setImmediate(resolve) : setTimeout(resolve)));

export const delay = (milliseconds: number) => new Promise<void>((resolve) => setTimeout(resolve, milliseconds));

/** An interval that keeps no process alive by itself. */
export function inBackground(milliseconds: number, job: () => void): ReturnType<typeof setInterval> {
  const timer = setInterval(job, milliseconds);
  (Object(timer) as { unref?: () => void }).unref?.();
  return timer;
}

/** Paces work that would never wait by itself. Several loops may share one. Next.js refuses `Date.now()` while it prerenders. */
export class Turns {
  private ends = performance.now() + TURN_MS;
  private pause: Promise<void> | undefined;

  /** What to wait for, if the turn is over. */
  due(): Promise<void> | undefined {
    if (performance.now() <= this.ends) return undefined;
    return (this.pause ??= nextTurn().then(() => {
      this.ends = performance.now() + TURN_MS;
      this.pause = undefined;
    }));
  }
}
