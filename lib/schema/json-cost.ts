import { COSTS } from "./costs.js";
import { CLOSE_ARRAY, CLOSE_OBJECT, COLON, COMMA, endOfString, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from "./json-syntax.js";

/** The hashes of the keys that were met last. */
const recentKeys = new Int32Array(4096);

/** Whether the key between two quotes is one that `COSTS.newKey` is for. */
function isNewKey(text: string, start: number, end: number): boolean {
  let hash = 1;
  for (let at = start + 1; at < end; at++) hash = (Math.imul(hash, 31) + text.charCodeAt(at)) | 0;
  const slot = Math.imul(hash, 0x9e3779b1) >>> 20;
  const isKnown = recentKeys[slot] === hash;
  recentKeys[slot] = hash;
  const first = text[start + 1] as string;
  return !isKnown || (first >= "0" && first <= "9") || first === "\\";
}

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
      if (isNewKey(text, stringStart, stringEnd)) cost += COSTS.newKey;
      stringStart = stringEnd;
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) depth--;
    else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      cost += COSTS.container;
      deepest = Math.max(deepest, ++depth);
    }
  }
  return { cost, depth: deepest };
}
