/** Those who called longest ago are forgotten first. */
const MOST_CALLERS = 10_000;

/** What expires at about the same time is counted together. */
const BATCHES = 16;

interface Batch {
  bytes: number;
  expiresAt: number;
}

/** What each caller has put into Redis through this server. In a cluster, Redis could not count it in the same step. */
export class Holdings {
  private readonly byCaller = new Map<string, Batch[]>();

  of(caller: string): number {
    return this.batchesOf(caller).reduce((sum, { bytes }) => sum + bytes, 0);
  }

  /** Gives the function that takes them off again. */
  add(caller: string, bytes: number, keptMs: number): () => void {
    const batches = this.batchesOf(caller);
    const expiresAt = performance.now() + keptMs;
    const isSimilar = (other: Batch) => Math.abs(expiresAt - other.expiresAt) <= keptMs / BATCHES;
    const batch = batches.find(isSimilar) ?? { bytes: 0, expiresAt };
    if (!batches.includes(batch)) batches.push(batch);
    batch.bytes += bytes;
    this.byCaller.delete(caller);
    this.byCaller.set(caller, batches);
    if (this.byCaller.size > MOST_CALLERS) this.byCaller.delete(this.byCaller.keys().next().value as string);
    return () => void (batch.bytes -= bytes);
  }

  private batchesOf(caller: string): Batch[] {
    const now = performance.now();
    return this.byCaller.get(caller)?.filter(({ expiresAt }) => expiresAt > now) ?? [];
  }
}
