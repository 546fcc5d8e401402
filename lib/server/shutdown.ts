import { nextTurn } from "../schema/turns.js";
import { afterWrites } from "./store/writes.js";
import type { Traffic } from "./traffic.js";
import { atMost, LEFTOVERS_MS } from "./waiting.js";

/** `api.close()`. */
export async function shutDown({ lifetime, receipts }: Traffic): Promise<void> {
  await lifetime.close();
  await Promise.all([receipts.collect(), atMost(LEFTOVERS_MS, lifetime.afterLeftovers().then(afterWrites))]);
  // A host that cannot tell when an answer has left writes it within the turn in which it got it.
  await nextTurn();
}
