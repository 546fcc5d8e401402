import { Lifetime } from "./lifetime.js";
import type { Limits } from "./limits.js";
import { Budget } from "./memory/budget.js";
import { Decoding } from "./memory/decoding.js";
import { Receipts } from "./receipts.js";
import { Stalls } from "./stalls.js";

/** All that is under way in one API, over every host and socket that serves it. */
export interface Traffic {
  lifetime: Lifetime;
  budget: Budget;
  decoding: Decoding;
  stalls: Stalls;
  receipts: Receipts;
}

export function createTraffic(limits: Limits): Traffic {
  const lifetime = new Lifetime();
  const stalls: Stalls = new Stalls(() => lifetime.closed || !budget.line.isEmpty);
  const budget = new Budget(limits.totalBytes, () => stalls.look());
  lifetime.onClose(() => stalls.look());
  return { lifetime, budget, decoding: new Decoding(limits), stalls, receipts: new Receipts(stalls) };
}
