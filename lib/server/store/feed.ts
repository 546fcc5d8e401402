import { ApiError } from "../../contract/api-error.js";
import { delay } from "../../schema/turns.js";
import { type LogEntry, type LogPage, PAGE_ENTRIES, type Store } from "./store.js";

/** How much of a log's end is kept here. A reader who is further behind reads the store for itself. */
const RECENT = { entries: 2 * PAGE_ENTRIES, characters: 2 ** 20 };
const RETRY_MS = 1000;
const LONGEST_QUIET_MS = 15_000;

const gone = () =>
  new ApiError("gone", "Some items since this cursor are no longer kept. Load the state again, and subscribe anew");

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
  readers = 0;
  /** By the id of the entry before. */
  private readonly recent = new Map<string, LogEntry>();
  private characters = 0;
  /** By id: the entries that readers are at, with how many are. */
  private readonly held = new Map<string, { entry: LogEntry; readers: number }>();
  private readonly reads = new Map<string, Promise<LogPage>>();
  /** Grows with each change, so that a reader who was busy sees that it missed one. */
  private version = 0;
  private waiting = new Set<() => void>();
  private isReading = false;
  private isStale = false;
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
    const refresh = () => void this.refresh();
    this.unwatch = store.watch(log, refresh);
    // This also finds a change of which no word came.
    this.timer = setInterval(() => void store.openLog(log, keptSeconds).then(refresh, refresh), everyMs);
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
      const next = this.recent.get(id);
      if (next) return [next];
      if (id !== this.head) {
        const page = await this.readAfter(id);
        const entries = unbroken(page.entries, id);
        if (entries.length) return entries;
        if (page.last !== id) throw gone();
        void this.refresh();
      }
      if (version === this.version) await this.change(signal);
    }
  }

  /** Readers who lag have each read an entry for themselves. This gives all who are at it the same one, until they let go. */
  hold(own: LogEntry): { entry: LogEntry; letGo: () => void } {
    const found = this.held.get(own.id) ?? { entry: own, readers: 0 };
    this.held.set(own.id, found);
    found.readers++;
    const letGo = () => {
      if (!--found.readers) this.held.delete(own.id);
    };
    return { entry: found.entry, letGo };
  }

  /** Readers who ask for the same entries at once share one read, unless the log has changed since that began. */
  private readAfter(id: string): Promise<LogPage> {
    const key = `${this.version} ${id}`;
    const page = this.reads.get(key) ?? this.store.read(this.log, id).finally(() => this.reads.delete(key));
    this.reads.set(key, page);
    return page;
  }

  private change(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = () => {
        this.waiting.delete(wake);
        signal.removeEventListener("abort", wake);
        resolve();
      };
      this.waiting.add(wake);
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
        this.take(await this.store.read(this.log, this.head ?? ""));
      } catch {
        // The readers wait on, and lose nothing.
        this.isStale = true;
        await delay(RETRY_MS);
      }
    } while (this.isStale && this.readers);
    this.isReading = false;
  }

  private take({ entries, last }: LogPage): void {
    if (last === this.head) return;
    const following = unbroken(entries, this.head ?? "");
    for (const entry of following) {
      this.recent.set(entry.previous, entry);
      this.characters += entry.json.length;
    }
    for (const [previous, { json }] of this.recent) {
      if (this.recent.size <= RECENT.entries && this.characters <= RECENT.characters) break;
      this.recent.delete(previous);
      this.characters -= json.length;
    }
    // After a gap, each reader asks the store, and learns whether it has lost anything.
    this.head = following.at(-1)?.id ?? last;
    this.isStale ||= this.head !== last;
    this.version++;
    const { waiting } = this;
    this.waiting = new Set();
    for (const wake of waiting) wake();
  }
}
