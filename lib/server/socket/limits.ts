import { withLimits } from "../../contract/settings.js";
import { MOST_HEAD_BYTES } from "../../wire/frames.js";
import { DEFAULT_HEARTBEAT_MS, verifyHeartbeat } from "../../wire/heartbeat.js";
import { type Api, tableOf } from "../table.js";

export interface SocketLimits {
  /** The most bytes in one frame. Default: 64 KiB more than the API's larger limit on a body, or the host's own limit. Past it, the socket closes. */
  frameBytes: number;
  /** The most calls at once, and the most streams beside them. Default 100. Our client waits for a free place, and any other gets 429. */
  calls: number;
  /** The most bytes that wait to be sent, past which a reader that stands still is cut off; and of running calls' frames, past which 429. Default 64 MiB. */
  queuedBytes: number;
}

export interface ConnectionOptions {
  limits?: Partial<SocketLimits>;
  /** Milliseconds between heartbeats. An end that is silent for three is cut off. Default 15,000; 0 sets none. */
  heartbeat?: number;
}

export interface ConnectionSettings extends SocketLimits {
  heartbeat: number;
}

export function connectionSettings(
  api: Api,
  { limits, heartbeat = DEFAULT_HEARTBEAT_MS }: ConnectionOptions,
  hostFrameBytes = Infinity,
): ConnectionSettings {
  const { bodyBytes, uploadBytes } = tableOf(api).settings.limits;
  verifyHeartbeat(heartbeat);
  const frameBytes = Math.min(Math.max(bodyBytes, uploadBytes) + 2 * MOST_HEAD_BYTES, hostFrameBytes);
  return { ...withLimits({ frameBytes, calls: 100, queuedBytes: 64 * 2 ** 20 }, limits), heartbeat };
}
