import { inBackground } from "../../schema/turns.js";
import type { Adapter } from "./adapter.js";
import { CHECK_LOG } from "./log-scripts.js";
import { inTime, type Run } from "./runner.js";

const CHECK_EVERY_MS = 2000;

/** Sentinel stops a primary that it has replaced within about 10 s, and a cluster within its node timeout of 15. */
const REMEMBERED_MS = 30_000;

/** When each log was last written to. */
type Writes = Map<string, number>;

/**
 * Which Redis took this server's recent items. A primary that has been replaced takes items that no reader will see, and
 * only their writer can find that out, when its client has moved on to the new one.
 */
export class Histories {
  private readonly byHistory = new Map<string, Writes>();
  private timer: ReturnType<typeof setInterval> | undefined;
  private isChecking = false;

  constructor(
    private readonly client: Adapter,
    private readonly run: Run,
  ) {}

  /** What a script needs to know of a log's last write. */
  lastWriteOf(key: string): [history: string, millisecondsSince: number] {
    for (const [history, writes] of this.byHistory) {
      const at = writes.get(key);
      if (at !== undefined) return [history, Math.floor(performance.now() - at)];
    }
    return ["", 0];
  }

  noteWrite(key: string, history: string): void {
    for (const writes of this.byHistory.values()) writes.delete(key);
    if (!history) return;
    const writes = this.byHistory.get(history) ?? new Map<string, number>();
    this.byHistory.set(history, writes.set(key, performance.now()));
    this.timer ??= inBackground(CHECK_EVERY_MS, () => void this.checkAll());
  }

  private async checkAll(): Promise<void> {
    if (this.isChecking) return;
    this.isChecking = true;
    // What cannot be checked now is checked the next time.
    await Promise.allSettled([...this.byHistory].map(([history, writes]) => this.check(history, writes)));
    this.isChecking = false;
    if (this.byHistory.size) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  /** One log speaks for all that were on the same node. */
  private async check(history: string, writes: Writes): Promise<void> {
    for (const [key, at] of this.client.isOpen() ? writes : []) {
      const [found] = await inTime(this.run(CHECK_LOG, [key], history, Math.floor(performance.now() - at)));
      if (found === history) break;
      if (writes.get(key) === at) writes.delete(key);
    }
    for (const [key, at] of writes) {
      if (performance.now() - at < REMEMBERED_MS) break;
      writes.delete(key);
    }
    if (!writes.size) this.byHistory.delete(history);
  }
}
