import { type LogEntry, type LogPage, MOST_LOG_ENTRIES, PAGE_ENTRIES } from "./store.js";

interface Log {
  /** Tells this log's ids from those of an earlier log of the same name, or of an earlier process. */
  epoch: string;
  /** The number of the last entry. */
  count: number;
  /** By number, the oldest first. */
  entries: Map<number, Kept>;
  expiresAt: number;
}

interface Kept {
  log: Log;
  number: number;
  json: string;
  at: number;
}

const ENTRY_BYTES = 200;
const SWEEP_MS = 1000;

const idOf = ({ epoch }: Log, number: number) => `${epoch}-${number}`;

/** The logs of topics. When it is full it drops the oldest entries, and a reader who lacks one is told. */
export class MemoryLogs {
  private readonly logs = new Map<string, Log>();
  private readonly listeners = new Map<string, Set<() => void>>();
  /** Of all logs, the oldest first. */
  private readonly kept = new Set<Kept>();
  private bytes = 0;
  private sweptAt = 0;

  constructor(private readonly mostBytes: number) {}

  open(name: string, seconds: number): string {
    const log = this.find(name) ?? { epoch: crypto.randomUUID(), count: 0, entries: new Map(), expiresAt: 0 };
    log.expiresAt = Date.now() + seconds * 1000;
    this.logs.set(name, log);
    return idOf(log, log.count);
  }

  append(name: string, json: string, seconds: number): void {
    const log = this.find(name);
    if (!log) return;
    const now = Date.now();
    const added = { log, number: ++log.count, json, at: now };
    log.entries.set(added.number, added);
    this.kept.add(added);
    this.bytes += ENTRY_BYTES + 2 * json.length;
    for (const old of log.entries.values()) {
      if (log.entries.size <= MOST_LOG_ENTRIES && old.at >= now - seconds * 1000) break;
      this.drop(old);
    }
    for (const old of this.bytes > this.mostBytes ? this.kept : []) {
      if (this.bytes <= this.mostBytes) break;
      this.drop(old);
    }
    this.announce(name);
  }

  dropLog(name: string): void {
    for (const entry of this.logs.get(name)?.entries.values() ?? []) this.drop(entry);
    this.logs.delete(name);
    this.announce(name);
  }

  read(name: string, after: string): LogPage {
    const log = this.find(name);
    if (!log) return { entries: [], last: undefined };
    const entries: LogEntry[] = [];
    for (let number = Number(after.slice(log.epoch.length + 1)); entries.length < PAGE_ENTRIES; number++) {
      const next = log.entries.get(number + 1);
      if (!next) break;
      entries.push({ id: idOf(log, next.number), previous: idOf(log, number), json: next.json });
    }
    return { entries, last: idOf(log, log.count) };
  }

  watch(name: string, listener: () => void): () => void {
    const listeners = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && !listeners.size) this.listeners.delete(name);
    };
  }

  private announce(name: string): void {
    for (const listener of this.listeners.get(name) ?? []) listener();
  }

  private drop(entry: Kept): void {
    entry.log.entries.delete(entry.number);
    this.kept.delete(entry);
    this.bytes -= ENTRY_BYTES + 2 * entry.json.length;
  }

  private find(name: string): Log | undefined {
    const now = Date.now();
    const mustSweep = now - this.sweptAt >= SWEEP_MS;
    if (mustSweep) this.sweptAt = now;
    for (const other of mustSweep ? this.logs.keys() : [name]) {
      const log = this.logs.get(other);
      // A process that was frozen has had no chance to keep its readers' logs open.
      if (log && log.expiresAt <= now && !this.listeners.has(other)) this.dropLog(other);
    }
    return this.logs.get(name);
  }
}
