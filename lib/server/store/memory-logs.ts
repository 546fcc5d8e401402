import { firstPageOf, type LogEntry, type LogPage, MOST_LOG_ENTRIES } from "./store.js";

interface Log {
  /** Tells this log's ids from those of an earlier log of the same name, or of an earlier process. */
  epoch: string;
  /** The number of the last entry. */
  count: number;
  /** By number, the oldest first. */
  entries: Map<number, Kept>;
  /** Of its entries. */
  bytes: number;
  expiresAt: number;
}

interface Kept {
  log: Log;
  number: number;
  json: string;
  at: number;
}

const ENTRY_BYTES = 200;
const LOG_BYTES = 600;
const SWEEP_MS = 1000;

const sizeOfEntry = ({ json }: Kept) => ENTRY_BYTES + 2 * json.length;
const sizeOfName = (name: string) => LOG_BYTES + 2 * name.length;
const firstOf = <T>(items: Iterable<T>) => items[Symbol.iterator]().next().value as T | undefined;

const idOf = ({ epoch }: Log, number: number) => `${epoch}-${number}`;

function* entriesAfter(log: Log, id: string): Generator<LogEntry> {
  for (let number = Number(id.slice(log.epoch.length + 1)); log.entries.has(number + 1); number++) {
    const { json } = log.entries.get(number + 1) as Kept;
    yield { id: idOf(log, number + 1), previous: idOf(log, number), json };
  }
}

/** The logs of topics. When it is full it drops what is oldest, and a reader who lacks that is told. */
export class MemoryLogs {
  private readonly logs = new Map<string, Log>();
  private readonly listeners = new Map<string, Set<() => void>>();
  /** Of all logs, the oldest first. */
  private readonly kept = new Set<Kept>();
  /** The logs that nobody is reading, the longest unused first. The others last only as long as their readers' calls. */
  private readonly idle = new Set<string>();
  private entryBytes = 0;
  private idleBytes = 0;
  /** The last log that held more than half the store. */
  private largest: Log | undefined;
  private sweptAt = 0;

  constructor(private readonly mostBytes: number) {}

  open(name: string, seconds: number): string {
    const log = this.find(name) ?? { epoch: crypto.randomUUID(), count: 0, entries: new Map(), bytes: 0, expiresAt: 0 };
    log.expiresAt = performance.now() + seconds * 1000;
    this.logs.set(name, log);
    this.noteUse(name);
    this.makeRoom();
    return idOf(log, log.count);
  }

  append(name: string, json: string, seconds: number): void {
    const log = this.find(name);
    if (!log) return;
    const now = performance.now();
    const added = { log, number: ++log.count, json, at: now };
    log.entries.set(added.number, added);
    this.kept.add(added);
    this.count(log, sizeOfEntry(added));
    for (const old of log.entries.values()) {
      if (log.entries.size <= MOST_LOG_ENTRIES && old.at >= now - seconds * 1000) break;
      this.drop(old);
    }
    this.makeRoom();
    this.announce(name);
  }

  dropLog(name: string): void {
    for (const entry of this.logs.get(name)?.entries.values() ?? []) this.drop(entry);
    this.logs.delete(name);
    this.noteUse(name);
    this.announce(name);
  }

  read(name: string, after: string): LogPage {
    const log = this.find(name);
    if (!log) return { entries: [], last: undefined };
    return { entries: firstPageOf(entriesAfter(log, after)), last: idOf(log, log.count) };
  }

  watch(name: string, listener: () => void): () => void {
    const listeners = this.listeners.get(name) ?? new Set();
    this.listeners.set(name, listeners.add(listener));
    this.noteUse(name);
    return () => {
      if (!listeners.delete(listener) || listeners.size) return;
      this.listeners.delete(name);
      this.noteUse(name);
      this.makeRoom();
    };
  }

  /** Puts a log last among the idle ones, or takes it from there. */
  private noteUse(name: string): void {
    if (this.idle.delete(name)) this.idleBytes -= sizeOfName(name);
    if (!this.logs.has(name) || this.listeners.has(name)) return;
    this.idle.add(name);
    this.idleBytes += sizeOfName(name);
  }

  /** What holds more than half the store goes first, so neither a flood of keys nor one of items on a key pushes the rest out. */
  private makeRoom(): void {
    const half = this.mostBytes / 2;
    while (this.entryBytes + this.idleBytes > this.mostBytes) {
      const { largest, idle } = this;
      const isFlooded = largest && largest.bytes > half;
      const oldest = firstOf(isFlooded ? largest.entries.values() : this.kept);
      // The last log was opened a moment ago, for a reader who is about to come.
      if (this.idleBytes > half && idle.size > 1) this.dropLog(firstOf(idle) as string);
      else if (oldest) this.drop(oldest);
      else return;
    }
  }

  private count(log: Log, moreBytes: number): void {
    log.bytes += moreBytes;
    this.entryBytes += moreBytes;
    if (log.bytes > this.mostBytes / 2) this.largest = log;
  }

  private announce(name: string): void {
    for (const listener of this.listeners.get(name) ?? []) listener();
  }

  private drop(entry: Kept): void {
    entry.log.entries.delete(entry.number);
    this.kept.delete(entry);
    this.count(entry.log, -sizeOfEntry(entry));
  }

  private find(name: string): Log | undefined {
    const now = performance.now();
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
