// Our optional peers take any version, so that none blocks an install. An entry point judges the one that it finds.

const LOWEST_VERSIONS = {
  "@azure/functions": [4, 0],
  "@opentelemetry/api": [1, 3],
  "@tanstack/query-core": [5, 89],
  fastify: [5, 0],
  "swagger-ui-dist": [5, 17],
  tsx: [4, 19],
  ws: [8, 4],
  zod: [4, 1],
} as const;

export type Peer = keyof typeof LOWEST_VERSIONS;

export const unusablePeer = (peer: Peer, found = "an earlier version") =>
  new TypeError(
    `class-remoting needs ${peer} ${LOWEST_VERSIONS[peer].join(".")} or later for this, and found ${found}`,
  );

export function isUsable(peer: Peer, version: string): boolean {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  const [leastMajor, leastMinor] = LOWEST_VERSIONS[peer];
  return major > leastMajor || (major === leastMajor && minor >= leastMinor);
}

export function verifyPeer(peer: Peer, version: string): void {
  if (!isUsable(peer, version)) throw unusablePeer(peer, version);
}
