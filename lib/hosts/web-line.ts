import type { Line } from "../server/socket/line.js";
import type { Payload } from "../wire/frames.js";

/** A server's WebSocket: Deno's, Workers', Bun's, or that of `ws`. */
export interface ServerSocket {
  send(data: never): unknown;
  close(code?: number, reason?: string): unknown;
}

/** What only some of them have. */
export interface SocketExtras {
  binaryType?: string;
  bufferedAmount?: number;
  getBufferedAmount?: () => number;
  addEventListener?: (name: string, listener: (event: { data?: unknown }) => void) => void;
}

const MiB = 2 ** 20;

/** The largest message that a runtime takes by default, by how its `navigator.userAgent` starts. None tells its setting. */
const MOST_BY_RUNTIME = { "Bun/": 16 * MiB, "Cloudflare-Workers": 32 * MiB, "Deno/": 64 * MiB - 1 };

/** The largest message that the host lets through. It closes the socket at a larger one. */
export function hostFrameBytes(socket: ServerSocket): number {
  const { _receiver: ofWs } = socket as { _receiver?: { _maxPayload?: number } };
  if (ofWs?._maxPayload) return ofWs._maxPayload;
  const runtime = (globalThis as { navigator?: { userAgent?: string } }).navigator?.userAgent;
  return Object.entries(MOST_BY_RUNTIME).find(([name]) => runtime?.startsWith(name))?.[1] ?? Infinity;
}

const LOOK_AGAIN_MS = 20;

/** A WebSocket that the host has accepted. */
export class WebLine implements Line {
  private closing: { code: number; reason: string; timer: ReturnType<typeof setTimeout> } | undefined;

  constructor(private readonly socket: ServerSocket) {}

  send(frame: Payload): void {
    // Bun drops a message past its own limit, and says so with a zero.
    if (this.socket.send(frame as never) === 0) throw new RangeError();
  }

  queued(): number {
    const extras = this.socket as SocketExtras;
    return extras.getBufferedAmount?.() ?? extras.bufferedAmount ?? 0;
  }

  /** Bun reports a socket as closed when it is asked to close it, whatever is unsent. So that has to leave first. */
  close(code: number, reason: string): void {
    if (this.queued())
      this.closing = { code, reason, timer: setTimeout(() => this.close(code, reason), LOOK_AGAIN_MS) };
    else this.closeNow(code, reason);
  }

  /** Waits no longer for what is unsent. */
  cut(): void {
    if (this.closing) this.closeNow(this.closing.code, this.closing.reason);
  }

  private closeNow(code: number, reason: string): void {
    clearTimeout(this.closing?.timer);
    this.closing = undefined;
    this.socket.close(code, reason);
  }
}
