import { nextTurn } from "../../schema/turns.js";

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
const PAUSE_MS = 20;
let lastSent = 0;

async function letPendingEventsIn(): Promise<void> {
  for (let turn = 0; turn < 3; turn++) await nextTurn();
  lastSent = Date.now();
}

/**
 * If the process was busy or frozen, Node has not yet seen that the server closed a kept-alive socket,
 * and a call sent on it could not safely be sent again. After a pause, a few turns of the event loop let it notice.
 */
export function noticeClosedSockets(): Promise<void> | undefined {
  // The wall clock, which also runs while a machine sleeps. It may have been set back.
  const now = Date.now();
  if (setImmediate && Math.abs(now - lastSent) > PAUSE_MS) return letPendingEventsIn();
  lastSent = now;
  return undefined;
}
