import { createHash } from "node:crypto";
import { SEED } from "./arbitraries.js";

const COUNT = 997;

/** Draws for generators that are plain functions. The same `stream` always gives the same draws, in any process. */
export function random(stream) {
  const bytes = createHash("shake256", { outputLength: 4 * COUNT })
    .update(`${SEED} ${stream}`)
    .digest();
  let at = 0;
  const below = (count) => (bytes.readUInt32LE(4 * (at % COUNT)) + Math.floor(at++ / COUNT)) % count;
  const pick = (items) => items[below(items.length)];
  return {
    below,
    pick,
    chance: (oneIn) => below(oneIn) === 0,
    some: (most, make) => Array.from({ length: below(most + 1) }, (_, index) => make(index)),
  };
}
