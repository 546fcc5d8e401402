import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { type Peer, verifyPeer } from "../contract/peers.js";

function resolveFrom(place: string, specifier: string): string | undefined {
  try {
    return createRequire(place).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** The path of an optional peer's file, as seen from the first of `places` that has it. Throws if that peer is too old. */
export function findPeer(peer: Peer, file: string, places: string[]): string | undefined {
  for (const place of places) {
    const manifest = resolveFrom(place, `${peer}/package.json`);
    if (!manifest) continue;
    verifyPeer(peer, (JSON.parse(readFileSync(manifest, "utf8")) as { version: string }).version);
    return resolveFrom(place, peer + file);
  }
  return undefined;
}
