import { COSTS } from "./costs.js";
import { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, endOfString, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./json-syntax.js";

/** The hashes of the runs of keys that were met last. The engine builds a layout for each new one. */
const recentKeys = new Int32Array(4096);

/** The hash of the key between two quotes, together with those before it in its object. */
function hashOfKey(text: string, start: number, end: number, before: number): number {
  let hash = Math.imul(before, 0x01000193) + 1;
  for (let at = start + 1; at < end; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  return hash | 0;
}

/** Whether a key is one that `COSTS.newKey` is for. */
function isNewKey(hash: number, first: string): boolean {
  const slot = Math.imul(hash, 0x9e3779b1) >>> 20;
  const isKnown = recentKeys[slot] === hash;
  recentKeys[slot] = hash;
  return !isKnown || (first >= "0" && first <= "9") || first === "\\";
}

/** The hash so far of each object that is open. Deeper ones share places, which only makes their keys look new. */
const openObjects = new Int32Array(256);

/** What a JSON text's values cost, and how many arrays and objects are open at once in it. */
export function measureJson(text: string): { cost: number; depth: number } {
  let [cost, depth, deepest, stringStart, stringEnd] = [0, 0, 0, 0, 0];
  // So that the same text always costs the same.
  if (text.length > recentKeys.length) recentKeys.fill(0);
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) stringEnd = at = endOfString(text, (stringStart = at));
    else if (code === COMMA) cost += COSTS.item;
    else if (code === COLON) {
      const hash = hashOfKey(text, stringStart, stringEnd, openObjects[depth & 255] as number);
      openObjects[depth & 255] = hash;
      if (isNewKey(hash, text[stringStart + 1] as string)) cost += COSTS.newKey;
      stringStart = stringEnd;
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
    else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      cost += COSTS.container;
      deepest = Math.max(deepest, ++depth);
      openObjects[depth & 255] = 0;
    }
  }
  return { cost, depth: deepest };
}
