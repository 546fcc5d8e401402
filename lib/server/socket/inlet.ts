import { Share } from "../memory/budget.js";
import { LEAST_PROGRESS_BYTES, type Patience, type Transfer, USUAL_PATIENCE } from "../stalls.js";
import type { Traffic } from "../traffic.js";
import type { Line } from "./line.js";

/** The frame that is arriving. `isRefused` is set once it has waited in vain for room. */
interface Arrival {
  share: Share;
  bytes: number;
  isRefused: boolean;
}

/** Counts one connection's frames towards the budget, and stops reading while there is no room, where the host can. */
export class Inlet implements Transfer {
  private arrival: Arrival | undefined;
  private waits = 0;

  /** `cut` drops the connection. */
  constructor(
    private readonly line: Line,
    private readonly traffic: Traffic,
    private readonly cut: () => void,
  ) {}

  /** From a host that sees a frame's bytes before the frame is whole. */
  arrive(bytes: number): void {
    if (!this.arrival) this.traffic.stalls.add(this);
    const arrival = (this.arrival ??= { share: new Share(this.traffic.budget), bytes: 0, isRefused: false });
    arrival.bytes += bytes;
    if (arrival.isRefused) return;
    const wasWaiting = arrival.share.isWaiting;
    const room = arrival.share.growTo(arrival.bytes, false);
    if (room === true || wasWaiting) return;
    void this.pauseFor(
      room.then((isGiven) => {
        if (isGiven || this.arrival !== arrival) return true;
        arrival.isRefused = true;
        return arrival.share.turnToFinish();
      }),
    );
  }

  /**
   * The frame is whole, and a call wants to hold it. Gives its share, and whether there is room for it. A host that
   * cannot stop reading lets only so much wait.
   */
  hold(size: number): { share: Share; room: boolean | Promise<boolean> } {
    const { budget } = this.traffic;
    const { share = new Share(budget), isRefused = false } = this.take() ?? {};
    const room = !isRefused && share.growTo(size, true);
    if (room === true) return { share, room };
    if (room && (this.line.pause || budget.backlog - size < budget.totalBytes))
      return { share, room: this.pauseFor(room) };
    share.release();
    return { share, room: false };
  }

  /** The frame is whole and nothing holds it, or it will never be whole. */
  drop(): void {
    this.take()?.share.release();
  }

  private take(): Arrival | undefined {
    const { arrival } = this;
    if (arrival) this.traffic.stalls.delete(this);
    this.arrival = undefined;
    return arrival;
  }

  private async pauseFor(room: Promise<boolean>): Promise<boolean> {
    if (this.waits++ === 0) this.line.pause?.();
    const isGiven = await room;
    if (--this.waits === 0) this.line.resume?.();
    return isGiven;
  }

  /** Nothing can be heard from the other end meanwhile. */
  get isPaused(): boolean {
    return this.waits > 0 && !!this.line.pause;
  }

  progress(): number {
    return Math.floor((this.arrival?.bytes ?? 0) / LEAST_PROGRESS_BYTES);
  }

  patience(): Patience | undefined {
    const { arrival } = this;
    const isInTheWay = arrival?.isRefused ? !this.traffic.budget.line.isEmpty : arrival?.share.isInTheWay;
    return isInTheWay && !this.isPaused ? USUAL_PATIENCE : undefined;
  }

  giveUp(): void {
    this.cut();
  }
}
