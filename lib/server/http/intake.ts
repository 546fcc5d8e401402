import { Collector } from "../../wire/bytes.js";
import type { Part } from "../../wire/protocol.js";
import type { Pool } from "../inbound.js";
import type { Share } from "../memory/budget.js";
import { type Patience, patienceAtShutdown, progressOf, type Transfer, USUAL_PATIENCE, type Watch } from "../stalls.js";
import type { Traffic } from "../traffic.js";

export type BodyProblem =
  /** Reading stopped at the limit of one body. */
  | "tooLarge"
  /** It waited in vain for room within `limits.totalBytes`. */
  | "noRoom"
  /** Its sender stood still while a shutdown or another call waited. */
  | "stalled"
  /** Its call ended first. */
  | "unwanted"
  /** The client left. */
  | "cut"
  /** Something else read it, and kept nothing. */
  | "gone"
  /** A stream that the host put in its place failed. */
  | "unreadable"
  /** Its Content-Encoding is none that we can undo. */
  | "coding";

/** A request's body, in whatever state the host still has it. */
export type HostBody =
  /** The bytes as sent. With `mayBeInflated`, something before us may have undone the Content-Encoding. */
  | { kind: "chunks"; chunks: Uint8Array[]; mayBeInflated?: boolean }
  /** JSON that we hold as UTF-8, whatever charset its batch declared. */
  | { kind: "utf8"; bytes: Uint8Array; pool?: Pool | undefined }
  /** Decoded by the host or by an earlier parser. Unless `isExact`, U+FFFD may stand for bad bytes. */
  | { kind: "text"; text: string; isExact?: boolean; pool?: Pool }
  /** Parsed as JSON by an earlier parser. */
  | { kind: "parsed"; parsed: unknown }
  /** An upload that never was multipart. */
  | { kind: "parts"; parts: Part[] }
  | { kind: "problem"; problem: BodyProblem };

export const NO_BODY: HostBody = { kind: "chunks", chunks: [] };

export const refused = (problem: BodyProblem): HostBody => ({ kind: "problem", problem });

/** Takes a body as it arrives, within its own limit and the API's budget. */
export class Intake implements Transfer {
  private watch: Watch | undefined;
  private readonly chunks = new Collector();
  /** What the share holds besides: the compressed form of this body. */
  private readonly heldBefore: number;
  private waiting: Promise<void> | undefined;
  private settle: ((body: HostBody) => void) | undefined;

  constructor(
    private readonly limit: number,
    private readonly share: Share,
    private readonly traffic: Traffic,
  ) {
    this.heldBefore = share.size;
  }

  /** Whether more is wanted. What is added after that is dropped. */
  get isOpen(): boolean {
    return !!this.settle;
  }

  /** `feed` calls `add` with each chunk, and then `end` or `fail`. */
  collect(feed: () => void): Promise<HostBody> {
    return new Promise((resolve) => {
      this.settle = resolve;
      this.watch = this.traffic.stalls.add(this);
      feed();
    });
  }

  /** Gives what to wait for before reading on, if there is no room. */
  add(chunk: Uint8Array): Promise<void> | undefined {
    if (!this.settle) return undefined;
    this.chunks.add(chunk);
    if (this.chunks.size > this.limit) {
      this.fail("tooLarge");
      return undefined;
    }
    const room = this.share.growTo(this.heldBefore + this.chunks.size, false);
    if (room === true) return undefined;
    return (this.waiting = room.then((isGiven) => {
      this.waiting = undefined;
      if (!isGiven) this.fail("noRoom");
    }));
  }

  end(mayBeInflated = false): void {
    if (this.waiting) void this.waiting.then(() => this.end(mayBeInflated));
    else this.finish({ kind: "chunks", chunks: this.chunks.take(), mayBeInflated });
  }

  fail(problem: BodyProblem): void {
    if (!this.settle) return;
    this.chunks.take();
    this.finish(refused(problem));
    this.share.release();
  }

  private finish(body: HostBody): void {
    this.traffic.stalls.delete(this.watch);
    this.settle?.(body);
    this.settle = undefined;
  }

  progress(): number {
    return progressOf(this.chunks.size);
  }

  patience(): Patience | undefined {
    if (this.traffic.lifetime.closed) return patienceAtShutdown(!!this.waiting);
    return this.share.isInTheWay && !this.waiting ? USUAL_PATIENCE : undefined;
  }

  giveUp(): void {
    this.fail(this.waiting ? "noRoom" : "stalled");
  }
}
