import { ApiError } from "../../contract/api-error.js";
import { isThenable } from "../../schema/kinds.js";
import { isJsonType, PROXY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";
import type { Inbound, Input, Wanted } from "../inbound.js";
import type { Operation } from "../operation.js";
import { refuseCrossSite, verbsOf } from "./admit.js";
import { inputOf, type ReadBody, readBody } from "./body.js";
import { cursorOf, idempotencyKeyOf } from "./call-headers.js";
import { contentHeadersOf, type HostRequest } from "./host.js";
import { prefersBinary } from "./negotiate.js";

/** An HTTP request, as the pipeline takes a call. */
export class HttpInbound implements Inbound {
  inputBytes = 0;
  /** Headers that explain a refusal. */
  advice: Record<string, string> | undefined;
  private cut = false;

  constructor(
    readonly origin: HostRequest,
    private readonly operation: Operation,
  ) {}

  get headers(): RequestHeaders {
    return this.origin.headers;
  }

  admit(): void {
    const { method, title } = this.operation;
    const { verb } = this.origin;
    if (verb !== "POST" && !verbsOf(method).includes(verb)) {
      this.advice = { allow: verbsOf(method).join(", ") };
      throw new ApiError("method_not_allowed", `${title} takes ${method.takesGet ? "GET or POST" : "POST"}`);
    }
    if (!isJsonType(contentHeadersOf(this.origin)["content-type"])) refuseCrossSite(this.headers);
    if (method.resumable) this.cursor();
  }

  readInput(): Input | Promise<Input> {
    const { limits } = this.operation.settings;
    const body = readBody(this.origin, limits);
    return isThenable(body) ? body.then((read) => this.inputOf(read)) : this.inputOf(body);
  }

  private inputOf(body: ReadBody): Input {
    if ("problem" in body) {
      this.cut = body.problem === "cut";
      if (body.problem === "coding") this.advice = { "accept-encoding": "gzip, deflate" };
    }
    return inputOf(body, contentHeadersOf(this.origin), this.operation.settings.limits, this);
  }

  wanted(): Wanted {
    return { binary: prefersBinary(this.headers.accept), raw: this.headers[PROXY_HEADER] !== undefined };
  }

  idempotencyKey(): string | undefined {
    return idempotencyKeyOf(this.headers);
  }

  cursor(): string | undefined {
    return cursorOf(this.headers);
  }

  hasLeft(): boolean {
    return this.cut || !!this.origin.hasLeft?.();
  }

  onLeave(listener: () => void): void {
    this.origin.onLeave?.(listener);
  }
}
