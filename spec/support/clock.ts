// A clock that a spec can stop and move on. It is put in place before the package loads, which keeps some timers.
import { createClock } from "@sinonjs/fake-timers";

const real = { setTimeout, clearTimeout, setInterval, clearInterval };
const clockOfTimer = new WeakMap();
let stopped;

for (const [set, clear] of [
  ["setTimeout", "clearTimeout"],
  ["setInterval", "clearInterval"],
]) {
  const setTimer = (...args) => {
    if (!stopped) return real[set](...args);
    const timer = stopped[set](...args);
    clockOfTimer.set(timer, stopped);
    return timer;
  };
  globalThis[set] = Object.defineProperties(setTimer, Object.getOwnPropertyDescriptors(real[set]));
  globalThis[clear] = (timer) => (clockOfTimer.get(timer) ?? real)[clear](timer);
}

/** Timers that are set from now on fire only in `pass`, until the spec ends. Sockets and `until` go on as usual. */
export function stopClock() {
  stopped = createClock();
}

export function releaseClock() {
  stopped = undefined;
}

/** Milliseconds since the clock was stopped. */
export const now = () => stopped.now;

export const pendingTimers = () => stopped.countTimers();

/** Lets what is on its way over loopback arrive, as a rule. */
export async function turns(count = 8) {
  for (let turn = 0; turn < count; turn++) await new Promise(setImmediate);
}

/** Moves the clock on, from one timer to the next. */
export async function pass(milliseconds) {
  const clock = stopped;
  let isOver = false;
  clock.setTimeout(() => (isOver = true), milliseconds);
  for (await turns(); !isOver; await turns()) clock.next();
}

/** Moves the clock on until the promise has settled. For a wait whose start the spec cannot see. */
export async function hurry(promise) {
  const clock = stopped;
  let isSettled = false;
  const settled = promise.finally(() => (isSettled = true));
  settled.catch(() => undefined);
  while (!isSettled && clock && stopped === clock)
    await Promise.all([pass(200), new Promise((resolve) => real.setTimeout(resolve, 1))]);
  return settled;
}

/** Waits on the clock, stopped or not. */
export const after = (milliseconds, value?) => new Promise((resolve) => setTimeout(resolve, milliseconds, value));

/** Moves `performance.now()` on, for good. */
export function skipAhead(milliseconds) {
  const before = performance.now.bind(performance);
  performance.now = () => before() + milliseconds;
}
