import { PAGE } from "../../server/store/store.js";
import { tracked } from "../../server/store/writes.js";
import { atMost } from "../../server/waiting.js";
import type { Adapter, Evaluation } from "./adapter.js";
import { Histories } from "./histories.js";
import { APPEND, DROP_LOG } from "./log-scripts.js";
import { inTime, RETRY_MS, type Run, WRITE_MS } from "./runner.js";

/** A step that is sent again later than this, or than its items are kept, is not known as a repeat. */
const LEAST_RECEIPT_MS = 60_000;

interface Item {
  json: string;
  keptMs: number;
  resolve: () => void;
  reject: (fault: unknown) => void;
}

/** What one log is still owed. */
interface Backlog {
  items: Item[];
  /** It may lack an item, so it is dropped before anything else, and its readers get `gone`. */
  isInDoubt: boolean;
  /** Cuts the pause after a failure short. */
  wake?: () => void;
  done?: Promise<void>;
}

function takePage(items: Item[]): Item[] {
  let count = 0;
  let characters = 0;
  for (const { json } of items) {
    if (count >= PAGE.entries || characters >= PAGE.characters) break;
    count++;
    characters += json.length;
  }
  return items.splice(0, count);
}

/** Redis's own rule: a key with a hash tag lies in the slot of that tag, and any other in the slot of its whole name. */
const HAS_HASH_TAG = /^[^{]*\{[^}]+\}/;

/**
 * Writes to each log one step at a time, and puts the items that waited meanwhile into the next. So their order holds
 * whatever a client does on a redirection, and a step's number tells Redis if it has had that one before.
 */
export class LogWriter {
  private readonly backlogs = new Map<string, Backlog>();
  private readonly histories: Histories;
  private name: string | undefined;
  private steps = 0;

  constructor(
    private readonly client: Adapter,
    private readonly run: Run,
  ) {
    this.histories = new Histories(client, run);
  }

  append(key: string, json: string, keptMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      void this.owe(key, ({ items }) => items.push({ json, keptMs, resolve, reject }));
    });
  }

  /** Never rejects. */
  drop(key: string): Promise<void> {
    return this.owe(key, (backlog) => (backlog.isInDoubt = true));
  }

  private owe(key: string, add: (backlog: Backlog) => unknown): Promise<void> {
    const backlog = this.backlogs.get(key) ?? { items: [], isInDoubt: false };
    this.backlogs.set(key, backlog);
    add(backlog);
    backlog.wake?.();
    return (backlog.done ??= tracked(this.workOff(key, backlog)));
  }

  private async workOff(key: string, backlog: Backlog): Promise<void> {
    while (backlog.isInDoubt || backlog.items.length) {
      const page = backlog.isInDoubt ? [] : takePage(backlog.items);
      backlog.isInDoubt = false;
      try {
        await (page.length ? this.write(key, page) : this.delete(key));
        for (const { resolve } of page) resolve();
      } catch (fault) {
        for (const { reject } of [...page, ...backlog.items.splice(0)]) reject(fault);
        if (!this.client.isOpen()) break;
        backlog.isInDoubt = true;
        if (!page.length) await atMost(RETRY_MS, new Promise<void>((resolve) => (backlog.wake = resolve)));
      }
    }
    this.backlogs.delete(key);
  }

  private async write(key: string, page: Item[]): Promise<void> {
    const keptMs = Math.max(...page.map((item) => item.keptMs));
    const step = [++this.steps, Math.max(keptMs, LEAST_RECEIPT_MS), keptMs, ...page.map(({ json }) => json)];
    const written = this.run(APPEND, this.keysOf(key), ...this.histories.lastWriteOf(key), ...step);
    const [history = ""] = await inTime(written, WRITE_MS);
    this.histories.noteWrite(key, history);
  }

  private async delete(key: string): Promise<void> {
    await inTime(this.run(DROP_LOG, this.keysOf(key), ++this.steps, LEAST_RECEIPT_MS), WRITE_MS);
  }

  /** The log, and where it is needed the key of this writer's receipts, in the same slot. */
  private keysOf(key: string): Evaluation["keys"] {
    if (!this.client.resends) return [key];
    this.name ??= crypto.randomUUID();
    return [key, `${key}${HAS_HASH_TAG.test(key) ? "" : `{${key}}`}:${this.name}`];
  }
}
