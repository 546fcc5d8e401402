import { Share } from "../memory/budget.js";
import { type Patience, patienceAtShutdown, progressOf, type Transfer, USUAL_PATIENCE, type Watch } from "../stalls.js";
import type { Traffic } from "../traffic.js";
import type { Line } from "./line.js";

/** The frame that is arriving. `isRefused` is set once it has waited in vain for room. */
interface Arrival {
  share: Share;
  bytes: number;
  isRefused: boolean;
  /** Set once a shutdown has stopped waiting for it. */
  isOverdue: boolean;
}

/** What an inlet asks of its connection. */
interface Owner {
  giveUp(): void;
  closeIfDrained(): void;
}

/** How a whole frame stands with the budget. Its call releases the share. */
type Held = { share: Share } & ({ kind: "admitted" | "refused" } | { kind: "waiting"; admitted: Promise<boolean> });

/** Counts one connection's frames towards the budget, and stops reading while there is no room, where the host can. */
export class Inlet implements Transfer {
  private watch: Watch | undefined;
  private arrival: Arrival | undefined;
  private waits = 0;

  constructor(
    private readonly line: Line,
    private readonly traffic: Traffic,
    private readonly owner: Owner,
  ) {}

  /** From a host that sees a frame's bytes before the frame is whole. */
  arrive(bytes: number): void {
    if (!this.arrival) this.watch = this.traffic.stalls.add(this);
    const arrival = (this.arrival ??= {
      share: new Share(this.traffic.budget),
      bytes: 0,
      isRefused: false,
      isOverdue: false,
    });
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

  /** The frame is whole, and a call wants to hold it. */
  hold(size: number): Held {
    const { budget } = this.traffic;
    const { share = new Share(budget), isRefused = false } = this.take() ?? {};
    const refuse = (): Held => {
      share.release();
      return { kind: "refused", share };
    };
    if (isRefused) return refuse();
    // A host that cannot stop reading lets only so much wait.
    const mayWait = !!this.line.pause || budget.backlog < budget.totalBytes;
    const room = share.growTo(size, true);
    if (room === true) return { kind: "admitted", share };
    return mayWait ? { kind: "waiting", share, admitted: this.pauseFor(room) } : refuse();
  }

  /** The frame is whole and nothing holds it, or it will never be whole. */
  drop(): void {
    this.take()?.share.release();
  }

  private take(): Arrival | undefined {
    const { arrival } = this;
    if (arrival) this.traffic.stalls.delete(this.watch);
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
    return progressOf(this.arrival?.bytes ?? 0);
  }

  /** Whether a frame is on its way that a shutdown waits for, to tell its caller that it was not run. */
  get isAwaited(): boolean {
    return this.arrival?.isOverdue === false;
  }

  patience(): Patience | undefined {
    const { arrival, traffic } = this;
    if (traffic.lifetime.closed && this.isAwaited) return patienceAtShutdown(this.isPaused);
    if (this.isPaused) return undefined;
    const isInTheWay = arrival?.isRefused ? !traffic.budget.line.isEmpty : arrival?.share.isInTheWay;
    return isInTheWay ? USUAL_PATIENCE : undefined;
  }

  /** A shutdown only stops waiting for the frame, since other calls on the connection may still be running. */
  giveUp(): void {
    const { arrival, traffic } = this;
    if (!arrival || arrival.isOverdue || !traffic.lifetime.closed) return this.owner.giveUp();
    arrival.isOverdue = true;
    this.watch = traffic.stalls.add(this);
    this.owner.closeIfDrained();
  }
}
