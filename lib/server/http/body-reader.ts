import { isThenable } from "../../schema/kinds.js";
import { sizeOf } from "../../wire/bytes.js";
import type { RequestHeaders } from "../call.js";
import type { Input } from "../inbound.js";
import type { Limits } from "../limits.js";
import { Share } from "../memory/budget.js";
import type { Traffic } from "../traffic.js";
import { inputOf, limitName } from "./body.js";
import { contentHeadersOf, type HostRequest } from "./host.js";
import { canInflate, inflate, looksDeflated } from "./inflate.js";
import { type BodyProblem, type HostBody, Intake, NO_BODY, refused } from "./intake.js";

/** Has the host read one request's body, undoes any compression, and counts it as held until `release`. */
export class BodyReader {
  inputBytes = 0;
  problem: BodyProblem | undefined;
  private readonly headers: RequestHeaders;
  private readonly limit: number;
  private readonly share: Share;
  private intake: Intake | undefined;
  private isReleased = false;

  constructor(
    private readonly request: HostRequest,
    private readonly settings: Traffic & { limits: Limits },
  ) {
    this.headers = contentHeadersOf(request);
    this.limit = settings.limits[limitName(this.headers)];
    this.share = new Share(settings.budget);
  }

  read(): Input | Promise<Input> {
    const declared = this.headers["content-length"];
    if (this.request.verb !== "POST" || declared === "0") return this.inputOf(NO_BODY);
    if (Number(declared) > this.limit) return this.inputOf(refused("tooLarge"));
    const body = this.request.readBody(this.newIntake());
    return isThenable(body) ? body.then((read) => this.decode(read)) : this.decode(body);
  }

  release(): void {
    this.isReleased = true;
    this.intake?.fail("unwanted");
    this.share.release();
  }

  private newIntake(): Intake {
    return (this.intake = new Intake(this.limit, this.share, this.settings));
  }

  /**
   * Node ends the body of a cancelled HTTP/2 request as if it were complete, without what it held, and every host on top
   * of Node passes that on. So once the client has left, only a declared length shows that a body is whole.
   */
  private isCut(body: HostBody): boolean {
    if (body.kind === "problem" || body.kind === "parts") return false;
    const declared = Number(this.headers["content-length"]);
    const size = body.kind === "chunks" ? sizeOf(body.chunks) : undefined;
    return size !== declared && ((size === 0 && declared > 0) || !!this.request.hasLeft?.());
  }

  private decode(body: HostBody): Input | Promise<Input> {
    if (this.isReleased) return this.inputOf(refused("unwanted"));
    if (this.isCut(body)) return this.inputOf(refused("cut"));
    const coding = this.headers["content-encoding"]?.trim().toLowerCase();
    if (!coding || coding === "identity" || body.kind !== "chunks" || !body.chunks.length) return this.hold(body);
    if (body.mayBeInflated && !looksDeflated(body.chunks)) return this.hold(body);
    if (!canInflate(coding)) return this.inputOf(refused("coding"));
    return inflate(body.chunks, coding, this.newIntake()).then((inflated) => this.hold(inflated));
  }

  /** A body that the host had whole asks for its room only here. A batch or a socket has counted its calls' already. */
  private hold(body: HostBody): Input | Promise<Input> {
    const input = this.inputOf(this.isReleased ? refused("unwanted") : body);
    if (this.request.shared) return input;
    if (this.request.isLocal) this.share.holdBody(this.inputBytes);
    const room = this.share.growTo(this.inputBytes, true);
    if (room === true) return input;
    return room.then((isGiven) => (isGiven ? input : this.inputOf(refused("noRoom"))));
  }

  private inputOf(body: HostBody): Input {
    if (body.kind === "problem") this.problem = body.problem;
    return inputOf(body, this.headers, this.settings.limits, this);
  }
}
