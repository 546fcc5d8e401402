// What a derived model was made from.
import { lineageOf } from "../declarations.js";
import type { Class } from "../schema.js";

export interface Derivation {
  operation: "pick" | "omit" | "partial" | "extend";
  source: Class;
}

export const derivations = new WeakMap<Class, Derivation>();

/** A class, and each model that it or an ancestor has copied its decorators from, the nearest first. */
export function sourcesOf(type: Class): Class[] {
  const copied = derivations.get(lineageOf(type)[0] as Class);
  return copied ? [type, ...sourcesOf(copied.source)] : [type];
}
