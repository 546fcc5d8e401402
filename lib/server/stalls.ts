/** How long a sender or a reader may stand still while a shutdown, or a call that needs room, waits for it. */
const STALL_MS = 5000;
const LONGEST_MS = 20_000;

/** Less than this in that time counts as standing still. */
const LEAST_PROGRESS_BYTES = 16 * 1024;

/** The progress of a body or a frame of which so many bytes have arrived. */
export const progressOf = (bytes: number) => Math.floor(bytes / LEAST_PROGRESS_BYTES);

const TICK_MS = 1000;

/** For how long a transfer may stand still, and for how long it may be in the way in all. */
export interface Patience {
  stillMs: number;
  totalMs?: number;
}

export const USUAL_PATIENCE: Patience = { stillMs: STALL_MS };

/**
 * For a body or a frame that is still arriving. No method has started, so the caller loses nothing if a shutdown stops
 * waiting for one that is only slow. One that waits for room is not to blame for standing still.
 */
export const patienceAtShutdown = (isWaiting: boolean): Patience => ({
  stillMs: isWaiting ? Infinity : STALL_MS,
  totalMs: LONGEST_MS,
});

/**
 * For a peer's word that it has everything. The operating system may hold megabytes, and shows no progress on them, so
 * this allows a second more for each 100 kB that the connection has carried.
 */
export const patienceForReceipt = (sentBytes: number): Patience => ({
  stillMs: Math.min(STALL_MS + Math.floor(sentBytes / 100_000) * 1000, LONGEST_MS),
});

/** A body on its way in, or an answer on its way out. */
export interface Transfer {
  /** A host may close while the API goes on. Its transfers may then come to be in the way at any moment. */
  readonly isHostClosing?: boolean;
  /** Any number that changes while it moves. */
  progress(): number;
  /** Undefined while it is in nobody's way. */
  patience(): Patience | undefined;
  giveUp(): void;
}

/** One transfer's place among those that are watched. Only `Stalls` looks inside. */
export interface Watch {
  readonly transfer: Transfer;
  /** Negative once it is no longer watched. */
  index: number;
  /** Undefined while the transfer is in nobody's way. */
  seen: { progress: number; stillMs: number; totalMs: number } | undefined;
}

/**
 * Gives up transfers that stand still while they are in the way. It counts ticks and not time, so a server that was busy
 * itself blames nobody. No timer runs while nothing is in the way or closing.
 */
export class Stalls {
  /** Each call passes through twice, and a Map would be a cost that shows. */
  private readonly watches: Watch[] = [];
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** `isUrgent`: whether any transfer may be in the way. */
  constructor(private readonly isUrgent: () => boolean) {}

  add(transfer: Transfer): Watch {
    const watch = { transfer, index: this.watches.length, seen: undefined };
    this.watches.push(watch);
    if (this.isUrgent()) this.look();
    return watch;
  }

  delete(watch: Watch | undefined): void {
    if (!watch || watch.index < 0) return;
    const last = this.watches.pop() as Watch;
    if (last !== watch) this.watches[(last.index = watch.index)] = last;
    watch.index = -1;
    if (this.watches.length || this.timer === undefined) return;
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Some transfer may have come to be in the way. */
  look(): void {
    if (this.watches.length) this.timer ??= setTimeout(() => this.tick(), TICK_MS);
  }

  private tick(): void {
    this.timer = undefined;
    for (const watch of [...this.watches]) if (watch.index >= 0) this.judge(watch);
    if (this.isUrgent() || this.watches.some(({ seen, transfer }) => seen || transfer.isHostClosing)) this.look();
  }

  private judge(watch: Watch): void {
    const { transfer, seen } = watch;
    const patience = transfer.patience();
    watch.seen = undefined;
    if (!patience) return;
    const progress = transfer.progress();
    const stillMs = seen?.progress === progress ? seen.stillMs + TICK_MS : 0;
    const totalMs = (seen?.totalMs ?? 0) + TICK_MS;
    watch.seen = { progress, stillMs, totalMs };
    if (stillMs < patience.stillMs && totalMs < (patience.totalMs ?? Infinity)) return;
    this.delete(watch);
    transfer.giveUp();
  }
}
