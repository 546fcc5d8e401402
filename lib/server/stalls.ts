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
  /** Any number that changes while it moves. */
  progress(): number;
  /** Undefined while it is in nobody's way. */
  patience(): Patience | undefined;
  giveUp(): void;
}

interface Watched {
  progress: number;
  stillMs: number;
  totalMs: number;
}

/**
 * Gives up transfers that stand still while they are in the way. It counts ticks and not time, so a server that was busy
 * itself blames nobody. No timer runs while nothing is in the way.
 */
export class Stalls {
  private readonly transfers = new Map<Transfer, Watched | undefined>();
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** `isUrgent`: whether any transfer may be in the way. */
  constructor(private readonly isUrgent: () => boolean) {}

  add(transfer: Transfer): void {
    this.transfers.set(transfer, undefined);
    if (this.isUrgent()) this.watch();
  }

  delete(transfer: Transfer): void {
    this.transfers.delete(transfer);
    if (this.transfers.size || this.timer === undefined) return;
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /** Some transfer may have come to be in the way. */
  watch(): void {
    if (this.transfers.size) this.timer ??= setTimeout(() => this.tick(), TICK_MS);
  }

  private tick(): void {
    this.timer = undefined;
    let isAnyInTheWay = false;
    for (const [transfer, before] of this.transfers) {
      const patience = transfer.patience();
      if (!patience) {
        this.transfers.set(transfer, undefined);
        continue;
      }
      const progress = transfer.progress();
      const stillMs = before?.progress === progress ? before.stillMs + TICK_MS : 0;
      const totalMs = (before?.totalMs ?? 0) + TICK_MS;
      this.transfers.set(transfer, { progress, stillMs, totalMs });
      if (stillMs < patience.stillMs && totalMs < (patience.totalMs ?? Infinity)) isAnyInTheWay = true;
      else {
        this.delete(transfer);
        transfer.giveUp();
      }
    }
    if (isAnyInTheWay || this.isUrgent()) this.watch();
  }
}
