import { delay, inBackground } from "../../schema/turns.js";
import { firstPageOf } from "../../server/store/store.js";
import { tracked } from "../../server/store/writes.js";
import { atMost } from "../../server/waiting.js";
import type { Adapter, Evaluation } from "./adapter.js";
import { Histories } from "./histories.js";
import { keyBeside } from "./keys.js";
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

/** While a cluster moves a slot, it refuses a script whose two keys are not both at one end. */
const isSlotMoving = (fault: unknown) => /TRYAGAIN|Too many Cluster redirections/.test((fault as Error).message);
const MOVING_PAUSE_MS = 50;

/** For so long a client that was closed with logs in doubt is watched, since it may be connected again. */
const REOPENING_MS = 600_000;

/**
 * Writes to each log one step at a time, and puts the items that waited meanwhile into the next. So their order holds
 * whatever a client does on a redirection, and a step's number tells Redis if it has had that one before.
 */
export class LogWriter {
  private readonly backlogs = new Map<string, Backlog>();
  /** The logs that were in doubt when the client closed. A shutdown does not wait for them. */
  private readonly parked = new Set<string>();
  private parkedTimer: ReturnType<typeof setInterval> | undefined;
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
    const backlog = this.backlogs.get(key) ?? { items: [], isInDoubt: this.parked.delete(key) };
    this.backlogs.set(key, backlog);
    add(backlog);
    backlog.wake?.();
    return (backlog.done ??= tracked(this.workOff(key, backlog)));
  }

  private async workOff(key: string, backlog: Backlog): Promise<void> {
    while (backlog.isInDoubt || backlog.items.length) {
      const page = backlog.isInDoubt ? [] : backlog.items.splice(0, firstPageOf(backlog.items).length);
      backlog.isInDoubt = false;
      try {
        await (page.length ? this.write(key, page) : this.delete(key));
        for (const { resolve } of page) resolve();
      } catch (fault) {
        for (const { reject } of [...page, ...backlog.items.splice(0)]) reject(fault);
        if (!this.client.isOpen()) return this.park(key);
        backlog.isInDoubt = true;
        if (!page.length) await atMost(RETRY_MS, new Promise<void>((resolve) => (backlog.wake = resolve)));
      }
    }
    this.backlogs.delete(key);
  }

  private park(key: string): void {
    const until = performance.now() + REOPENING_MS;
    this.backlogs.delete(key);
    this.parked.add(key);
    clearInterval(this.parkedTimer);
    this.parkedTimer = inBackground(RETRY_MS, () => {
      const isOpen = this.client.isOpen();
      if (isOpen || performance.now() > until) clearInterval(this.parkedTimer);
      if (isOpen) for (const parked of [...this.parked]) void this.drop(parked);
    });
  }

  private write(key: string, page: Item[]): Promise<void> {
    const keptMs = Math.max(...page.map((item) => item.keptMs));
    const receipt = [++this.steps, Math.max(keptMs, LEAST_RECEIPT_MS)];
    const texts = page.map(({ json }) => json);
    return this.send(APPEND, key, [...this.histories.lastWriteOf(key), ...receipt, keptMs, ...texts]);
  }

  private delete(key: string): Promise<void> {
    return this.send(DROP_LOG, key, [++this.steps, LEAST_RECEIPT_MS]);
  }

  /** A drop may land on a primary that has been replaced, as an item may, so each is noted. */
  private async send(script: string, key: string, args: (string | number)[]): Promise<void> {
    for (const until = performance.now() + WRITE_MS; ; await delay(MOVING_PAUSE_MS)) {
      try {
        const [history = ""] = await inTime(this.run(script, this.keysOf(key), ...args), WRITE_MS);
        return this.histories.noteWrite(key, history);
      } catch (fault) {
        if (!isSlotMoving(fault) || performance.now() > until) throw fault;
      }
    }
  }

  /** The log, and where it is needed the key of this writer's receipts. */
  private keysOf(key: string): Evaluation["keys"] {
    return this.client.resends ? [key, keyBeside(key, (this.name ??= crypto.randomUUID()))] : [key];
  }
}
