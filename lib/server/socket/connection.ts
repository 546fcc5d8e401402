import { type Instance, isObject } from "../../schema/kinds.js";
import { byteLength } from "../../wire/bytes.js";
import { asPayload, CLOSE, FRAME_VERSION, FrameError, isCount, type Payload, readFrame } from "../../wire/frames.js";
import { Heartbeat, SILENCE } from "../../wire/heartbeat.js";
import { closing } from "../lifetime.js";
import { printError } from "../log.js";
import { type Patience, patienceForReceipt, type Transfer, USUAL_PATIENCE, type Watch } from "../stalls.js";
import type { ApiTable } from "../table.js";
import { Calls, type Peer } from "./calls.js";
import { bodyOfFrame } from "./frame-body.js";
import { Inlet } from "./inlet.js";
import type { ConnectionSettings } from "./limits.js";
import type { Line } from "./line.js";
import { Outbox } from "./outbox.js";
import { logClosing } from "./refusals.js";

/** The server's end of one connection. */
export class Connection implements Transfer {
  isHostClosing = false;
  readonly inlet: Inlet;
  readonly outbox: Outbox;
  private readonly watch: Watch;
  private readonly calls: Calls;
  private readonly heartbeat: Heartbeat;
  private readonly forget: () => void;
  private lastId = 0;
  /** Whether the client wants to hear that its new calls had better go elsewhere. */
  private isOwedDrain = false;
  private readonly isCounted: boolean;
  /** `closing`: we have closed the line, and its last frames may still be leaving. */
  private phase: "new" | "open" | "closing" | "gone" = "new";

  constructor(
    private readonly table: ApiTable,
    private readonly line: Line,
    peer: Peer,
    private readonly settings: ConnectionSettings,
  ) {
    const traffic = table.settings;
    this.inlet = new Inlet(line, traffic, this);
    this.outbox = new Outbox(line, traffic, settings.queuedBytes, this);
    this.calls = new Calls(table, peer, settings, this);
    this.heartbeat = new Heartbeat(
      settings.heartbeat,
      () => this.ping(),
      () => this.breakOff(SILENCE, CLOSE.goingAway),
    );
    this.isCounted = traffic.lifetime.enter();
    this.forget = traffic.lifetime.onClose(() => this.closeIfDrained());
    this.watch = traffic.stalls.add(this);
  }

  get isOver(): boolean {
    return this.phase === "closing" || this.phase === "gone";
  }

  private get isDraining(): boolean {
    return this.isHostClosing || this.table.settings.lifetime.closed;
  }

  /** Treats this connection as `api.close()` would, for a host that closes while the API goes on. */
  drain(): void {
    this.isHostClosing = true;
    for (const call of this.calls.running.values()) call.endStream();
    this.closeIfDrained();
  }

  /** For a host that sees a frame's bytes before the frame is whole. */
  arrive(bytes: number): void {
    if (this.phase !== "gone") this.inlet.arrive(bytes);
  }

  /** Never throws. */
  receive(data: unknown): void {
    if (!this.isOver) this.read(data);
    this.inlet.drop();
    this.closeIfDrained();
  }

  private read(data: unknown): void {
    this.heartbeat.hear();
    try {
      const frame = asPayload(data);
      if (frame === undefined) throw new FrameError("a frame must be text or bytes");
      const size = byteLength(frame);
      if (size > this.settings.frameBytes)
        throw new FrameError(
          `a frame is larger than ${this.settings.frameBytes} bytes (limits.frameBytes)`,
          CLOSE.overLimit,
        );
      const { head, payload } = readFrame(frame);
      this.take(head, payload, size);
    } catch (error) {
      if (error instanceof FrameError) this.breakOff(error.message, error.code);
      else printError("A socket's frame", "could not be read", error);
    }
  }

  /** Closes it for what the other end has done, and logs that. */
  breakOff(reason: string, code: number = CLOSE.overLimit): void {
    if (this.isOver) return;
    logClosing(this.table.settings, code, reason);
    this.close(code, reason);
  }

  /** Tells the other end why, behind the answers that are ready. */
  close(code: number, reason: string): void {
    if (this.isOver) return;
    this.stopServing();
    if (code === CLOSE.goingAway) this.sendDrain();
    this.table.settings.stalls.look();
    this.outbox.afterAll(() => this.closeLine(code, reason));
  }

  /** Waits no longer for what is unsent. */
  cut(): void {
    this.outbox.discard();
    this.line.cut?.();
    this.drop();
  }

  private closeLine(code: number, reason: string): void {
    try {
      this.line.close(code, reason);
    } catch {
      // It has closed by itself.
      this.drop();
    }
  }

  /** The line is gone. */
  drop(): void {
    if (this.phase === "gone") return;
    const { lifetime, stalls } = this.table.settings;
    if (!this.isOver) this.stopServing();
    this.phase = "gone";
    this.inlet.drop();
    this.outbox.release();
    stalls.delete(this.watch);
    if (this.isCounted) lifetime.leave();
  }

  /** No answer can reach its caller any more. */
  private stopServing(): void {
    this.phase = "closing";
    this.heartbeat.stop();
    this.forget();
    for (const call of this.calls.running.values()) call.leave();
  }

  progress(): number {
    this.outbox.look();
    return this.outbox.taken;
  }

  patience(): Patience | undefined {
    const { outbox } = this;
    if (this.phase !== "closing") return outbox.share.isInTheWay || outbox.isOverLimit ? USUAL_PATIENCE : undefined;
    const awaitsReceipt = this.isDraining && !outbox.look();
    return awaitsReceipt ? patienceForReceipt(outbox.sent) : USUAL_PATIENCE;
  }

  giveUp(): void {
    const { outbox } = this;
    this.breakOff(
      outbox.isOverLimit
        ? outbox.describeLimit()
        : "it stood still while the server needed its room (limits.totalBytes)",
    );
    this.cut();
  }

  /** While we do not read, the silence is our own. */
  private ping(): void {
    if (this.inlet.isPaused) this.heartbeat.hear();
    this.outbox.sendAtOnce({ type: "ping" });
  }

  private take(head: Instance, payload: Payload, size: number): void {
    const { type, id } = head;
    if (type === "hello") return this.greet(head);
    if (this.phase === "new") throw new FrameError("the first frame must be hello");
    if (type === "ping") return this.outbox.sendAtOnce({ type: "pong" });
    if (type === "pong") return;
    if (type === "bye") return this.close(CLOSE.normal, "");
    if (type !== "call" && type !== "cancel" && type !== "credit") throw new FrameError("a frame's type is unknown");
    if (!isCount(id) || (type === "call" ? id <= this.lastId : id > this.lastId))
      throw new FrameError("each call's id must be above the last one's, and no other frame's may be");
    if (type === "call") return this.start((this.lastId = id), head, payload, size);
    // The call may have ended while this frame was on its way.
    if (type === "cancel") return this.calls.cancel(id);
    if (!isCount(head.bytes)) throw new FrameError("a credit must be a count of bytes");
    this.calls.running.get(id)?.credit(head.bytes);
  }

  private greet({ version, takes, echo }: Instance): void {
    if (version !== FRAME_VERSION) throw new FrameError(`this server speaks version ${FRAME_VERSION} only`);
    if (this.phase !== "new") throw new FrameError("hello came twice");
    const [calls, frameBytes] = [finite(this.settings.calls), finite(this.settings.frameBytes)];
    this.phase = "open";
    const isTaken = (type: string) => Array.isArray(takes) && takes.includes(type);
    this.outbox.waiting.inPieces = isTaken("piece");
    this.isOwedDrain = isTaken("drain");
    this.outbox.sendAtOnce({
      type: "welcome",
      version,
      calls,
      streams: calls,
      frameBytes,
      echo: isCount(echo) ? echo : undefined,
    });
  }

  private start(id: number, { path, headers, parts }: Instance, payload: Payload, size: number): void {
    if (typeof path !== "string" || !isObject(headers)) throw new FrameError("a call must have a path and headers");
    this.calls.start({ id, path, headers, content: bodyOfFrame(parts, payload, this.table.settings.limits), size });
  }

  /** No call after this one will run here, so the client may send those to the next server. */
  private sendDrain(): void {
    if (!this.isOwedDrain) return;
    this.isOwedDrain = false;
    this.outbox.sendAtOnce({ type: "drain", lastId: this.lastId });
  }

  closeIfDrained(): void {
    if (!this.isDraining || this.isOver) return;
    const awaitsFrame = this.inlet.isAwaited && !this.isHostClosing;
    if (this.line.hasSuccessor?.() !== false) this.sendDrain();
    if (!this.calls.running.size && !awaitsFrame) this.close(CLOSE.goingAway, closing().message);
  }
}

/** JSON has no Infinity. */
const finite = (limit: number) => Math.min(limit, Number.MAX_SAFE_INTEGER);
