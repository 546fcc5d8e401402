import { ApiError } from "../../contract/api-error.js";
import { delay } from "../../schema/turns.js";
import { RecentEntries } from "./recent-entries.js";
import type { LogEntry, LogPage, Reporter, Store } from "./store.js";

const RETRY_MS = 1000;
const LONGEST_QUIET_MS = 15_000;
const REPORT_EVERY_MS = 60_000;

export const gone = (options?: ErrorOptions) =>
  new ApiError(
    "gone",
    "Some items since this cursor are no longer kept. Load the state again, and subscribe anew",
    options,
  );

/** The entries that follow `after` without a gap. */
function unbroken(entries: LogEntry[], after: string): LogEntry[] {
  const gap = entries.findIndex(({ previous }, index) => previous !== (entries[index - 1]?.id ?? after));
  return gap < 0 ? entries : entries.slice(0, gap);
}

/** How long a log outlives the last time that it was opened, and how often its readers' server opens it. */
export function upkeepOf(seconds: number): { keptSeconds: number; everyMs: number } {
  const everyMs = Math.min((seconds * 1000) / 3, LONGEST_QUIET_MS);
  return { keptSeconds: seconds + everyMs / 1000, everyMs };
}

/** One log, as all of this process's readers of it see it. It holds no queue for any of them. */
export class Feed {
  readonly readers = new Set<Reporter>();
  private readonly recent = new RecentEntries();
  /** By id: the entries that readers are at, with how many are. */
  private readonly held = new Map<string, { entry: LogEntry; readers: number }>();
  /** The reads that are under way, by the id that they start after, each with the `version` at which it began. */
  private readonly reads = new Map<string, Promise<LogPage & { version: number }>>();
  /** Grows with each change, so that a reader who was busy sees that it missed one. */
  private version = 0;
  private waiting = new Set<() => void>();
  private isReading = false;
  private isStale = false;
  private reportedAt = -Infinity;
  private readonly unwatch: () => void;
  private readonly timer: ReturnType<typeof setInterval>;

  /** `head` is the last id that is known here. */
  constructor(
    private readonly store: Store,
    private readonly log: string,
    private head: string | undefined,
    seconds: number,
  ) {
    const { keptSeconds, everyMs } = upkeepOf(seconds);
    const refresh = (fault?: unknown) => {
      if (fault) this.report(fault);
      void this.refresh();
    };
    this.unwatch = store.watch(log, refresh);
    // This also finds a change of which no word came.
    this.timer = setInterval(() => void store.openLog(log, keptSeconds).then(() => refresh(), refresh), everyMs);
    refresh();
  }

  close(): void {
    this.unwatch();
    clearInterval(this.timer);
  }

  /** The next entries, as soon as there are any. Throws `gone` at a gap. */
  async after(id: string, signal: AbortSignal): Promise<LogEntry[]> {
    for (;;) {
      signal.throwIfAborted();
      const { version } = this;
      const next = this.recent.after(id);
      if (next) return [next];
      if (id !== this.head) {
        const page = await this.readAfter(id);
        if (page.entries.length) return page.entries;
        // That read was another reader's, and the log has changed since it began.
        if (page.version !== version) continue;
        if (page.last !== id) throw gone();
        void this.refresh();
      }
      if (version === this.version) await this.change(signal);
    }
  }

  /** Readers who are far apart each read an entry for themselves. This gives all who are at it the same one, until they let go. */
  hold(own: LogEntry): { entry: LogEntry; letGo: () => void } {
    const found = this.held.get(own.id) ?? { entry: own, readers: 0 };
    this.held.set(own.id, found);
    found.readers++;
    const letGo = () => {
      if (!--found.readers) this.held.delete(own.id);
    };
    return { entry: found.entry, letGo };
  }

  /** Readers who ask for the same entries share one read, and those who come a little later find its entries. */
  private readAfter(id: string): Promise<LogPage & { version: number }> {
    const known = this.reads.get(id);
    if (known) return known;
    const { version } = this;
    const page = this.readUnbroken(id)
      .then((found) => ({ ...found, version }))
      .finally(() => this.reads.delete(id));
    this.reads.set(id, page);
    return page;
  }

  private async readUnbroken(after: string): Promise<LogPage> {
    const page = await this.store.read(this.log, after);
    const entries = unbroken(page.entries, after);
    this.recent.add(entries, this.readers.size);
    return { entries, last: page.last };
  }

  /** The readers wait on, and lose nothing. The application hears of it through one of them. */
  private report(fault: unknown): void {
    const [report] = this.readers;
    if (!report || performance.now() - this.reportedAt < REPORT_EVERY_MS) return;
    this.reportedAt = performance.now();
    report(fault);
  }

  private change(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        this.waiting.delete(wake);
        signal.removeEventListener("abort", wake);
        resolve();
      };
      this.waiting.add(wake);
      if (this.waiting.size >= this.readers.size && !this.isReading) this.recent.trimFor(0);
      signal.addEventListener("abort", wake);
      if (signal.aborted) wake();
    });
  }

  /** One read at a time, however many changes are reported meanwhile. */
  private async refresh(): Promise<void> {
    this.isStale = true;
    if (this.isReading) return;
    this.isReading = true;
    do {
      this.isStale = false;
      try {
        this.take(await this.readUnbroken(this.head ?? ""));
      } catch (fault) {
        this.report(fault);
        this.isStale = true;
        await delay(RETRY_MS);
      }
    } while (this.isStale && this.readers.size);
    this.isReading = false;
  }

  private take({ entries, last }: LogPage): void {
    if (last === this.head) return;
    // After a gap, each reader asks the store, and learns whether it has lost anything.
    this.head = entries.at(-1)?.id ?? last;
    this.isStale ||= this.head !== last;
    this.version++;
    const { waiting } = this;
    this.waiting = new Set();
    for (const wake of waiting) wake();
  }
}
