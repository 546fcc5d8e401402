import { type LogEntry, PAGE } from "./store.js";

/** Readers who are behind make room for a page each, up to these. */
const MOST_PAGES = 32;
const MOST_CHARACTERS = 64 * 2 ** 20;

/** The entries of one log that were read last, for whichever reader needs them next. */
export class RecentEntries {
  /** By the id of the entry before, in the order in which they were read. */
  private readonly entries = new Map<string, LogEntry>();
  private characters = 0;
  /** A page of large items is larger than usual. */
  private pageCharacters = PAGE.characters;

  after(id: string): LogEntry | undefined {
    return this.entries.get(id);
  }

  /** The new page stays, however large, until the next one comes or all its readers have caught up. */
  add(page: readonly LogEntry[], readers: number): void {
    if (!page.length) return;
    this.trimFor(readers);
    const before = this.characters;
    for (const entry of page) {
      if (this.entries.has(entry.previous)) continue;
      this.entries.set(entry.previous, entry);
      this.characters += entry.json.length;
    }
    this.pageCharacters = Math.max(this.characters - before, PAGE.characters);
  }

  /** Drops the oldest, and leaves room for so many readers who are behind. */
  trimFor(readers: number): void {
    const pages = Math.min(readers, MOST_PAGES);
    const mostEntries = (2 + pages) * PAGE.entries;
    const mostCharacters = Math.min(PAGE.characters + pages * this.pageCharacters, MOST_CHARACTERS);
    for (const [previous, { json }] of this.entries) {
      if (this.entries.size <= mostEntries && this.characters <= mostCharacters) break;
      this.entries.delete(previous);
      this.characters -= json.length;
    }
  }
}
