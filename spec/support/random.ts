import fc from "fast-check";
import { SEED } from "./arbitraries.js";

/** Draws for generators that are plain functions. The same `stream` always gives the same draws, in any process. */
export function random(stream) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed: SEED + stream, numRuns: 997 });
  let at = 0;
  const below = (count) => (numbers[at % numbers.length] + Math.floor(at++ / numbers.length)) % count;
  const pick = (items) => items[below(items.length)];
  return {
    below,
    pick,
    chance: (oneIn) => below(oneIn) === 0,
    some: (most, make) => Array.from({ length: below(most + 1) }, (_, index) => make(index)),
  };
}
