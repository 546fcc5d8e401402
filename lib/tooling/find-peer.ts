import { createRequire } from "node:module";

/** The path of an optional peer's file, as seen from the first of `places` that has it. */
export function findPeer(specifier: string, places: string[]): string | undefined {
  for (const place of places) {
    try {
      return createRequire(place).resolve(specifier);
    } catch {
      continue;
    }
  }
  return undefined;
}
