import { bytesIfLong, Share, sizeOfAnswer } from "../memory/budget.js";
import { type Patience, type Transfer, USUAL_PATIENCE, type Watch } from "../stalls.js";
import type { Traffic } from "../traffic.js";
import { type HostRequest, type HostResponse, isStreamed, type Outlet, type StreamedBody } from "./host.js";

/** The host's own middleware may still be at work on an answer, or an earlier one on its connection. */
const HELD_BY_HOST: Patience = { stillMs: 30_000 };

/**
 * One request's answer, until it has left: it keeps the API from closing, and what is unsent counts towards the budget.
 * Where the host cannot tell, an answer has left when the host has taken all of it.
 */
export class Delivery implements Transfer {
  isHostClosing = false;
  private watch: Watch | undefined;
  private readonly isCounted: boolean;
  private readonly share: Share;
  private readonly outlet: Outlet | undefined;
  private phase: "awaited" | "leaving" | "done" = "awaited";
  private stream: StreamedBody | undefined;
  /** The chunks that the host has asked for, and whether it waits for one. */
  private asked = 0;
  private isProducing = false;
  private unaskedTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly traffic: Traffic,
    private readonly request: HostRequest,
  ) {
    this.outlet = request.outlet;
    if (this.outlet?.receipt) traffic.receipts.add(this.outlet.receipt);
    this.isCounted = traffic.lifetime.enter();
    this.share = new Share(traffic.budget);
  }

  /** Gives what the host is to send. */
  start(response: HostResponse): HostResponse {
    const { outlet, traffic } = this;
    const { body } = response;
    this.phase = "leaving";
    response.isLast = traffic.lifetime.closed;
    if (isStreamed(body)) response.body = this.watched(body);
    else if (!outlet) {
      this.finish();
      return response;
    } else if (body) {
      response.bodyBytes ??= bytesIfLong(body);
      this.share.holdAnswer(response.bodyBytes ?? body.length);
    }
    response.close = () => this.close();
    this.watch = traffic.stalls.add(this);
    if (outlet) outlet.onDone(() => this.finish());
    else this.endIfDropped();
    return response;
  }

  /** A fetch host drops a response without cancelling its body, if its caller has left or other middleware has answered. */
  private endIfDropped(): void {
    this.unaskedTimer = setTimeout(() => this.giveUp(), HELD_BY_HOST.stillMs);
    (this.unaskedTimer as { unref?: () => void }).unref?.();
    this.request.onLeave?.(() => this.finish());
  }

  private watched(stream: StreamedBody): StreamedBody {
    this.stream = stream;
    const hold = (chunk: string | undefined) => {
      this.isProducing = false;
      if (chunk === undefined) this.endStream();
      else if (this.phase === "leaving") this.share.holdAnswer(sizeOfAnswer(chunk));
      return chunk;
    };
    return {
      kind: "stream",
      next: () => {
        if (this.asked++ === 0) clearTimeout(this.unaskedTimer);
        this.isProducing = true;
        this.share.holdAnswer(0);
        return stream.next().then(hold);
      },
      cancel: () => {
        this.endStream();
        return stream.cancel();
      },
      close: () => this.close(),
    };
  }

  private endStream(): void {
    if (!this.outlet) this.finish();
  }

  private async close(): Promise<void> {
    this.isHostClosing = true;
    this.traffic.stalls.look();
    await this.stream?.close();
  }

  private get isClosing(): boolean {
    return this.isHostClosing || this.traffic.lifetime.closed;
  }

  private finish(): void {
    if (this.phase === "done") return;
    this.phase = "done";
    if (this.unaskedTimer) clearTimeout(this.unaskedTimer);
    this.traffic.stalls.delete(this.watch);
    this.share.release();
    // A server's own `close()` waits for every connection.
    if (this.isClosing) this.outlet?.hangUp?.();
    if (this.isCounted) this.traffic.lifetime.leave();
  }

  progress(): number {
    return this.asked + (this.outlet?.progress?.() ?? 0);
  }

  patience(): Patience | undefined {
    const isInTheWay = this.isClosing || this.share.isInTheWay || this.stream?.share?.isInTheWay;
    if (this.isProducing || !isInTheWay) return undefined;
    return this.outlet && this.outlet.progress?.() === undefined ? HELD_BY_HOST : USUAL_PATIENCE;
  }

  giveUp(): void {
    this.outlet?.cut?.();
    void this.stream?.cancel();
    this.finish();
  }
}
