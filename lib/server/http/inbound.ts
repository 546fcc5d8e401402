import { ApiError } from "../../contract/api-error.js";
import { isJsonType, PROXY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";
import type { Inbound, Input, Wanted } from "../inbound.js";
import type { Operation } from "../operation.js";
import { refuseCrossSite, verbsOf } from "./admit.js";
import { BodyReader } from "./body-reader.js";
import { cursorOf, idempotencyKeyOf } from "./call-headers.js";
import { contentHeadersOf, type HostRequest } from "./host.js";
import { prefersBinary } from "./negotiate.js";

/** An HTTP request, as the pipeline takes a call. */
export class HttpInbound implements Inbound {
  private body: BodyReader | undefined;
  private allowed: string | undefined;

  constructor(
    readonly origin: HostRequest,
    private readonly operation: Operation,
  ) {}

  get headers(): RequestHeaders {
    return this.origin.headers;
  }

  get inputBytes(): number {
    return this.body?.inputBytes ?? 0;
  }

  /** Headers that explain a refusal. */
  get refusalHeaders(): Record<string, string> | undefined {
    if (this.allowed) return { allow: this.allowed };
    return this.body?.problem === "coding" ? { "accept-encoding": "gzip, deflate" } : undefined;
  }

  admit(): void {
    const { method, title } = this.operation;
    const { verb } = this.origin;
    if (verb !== "POST" && !verbsOf(method).includes(verb)) {
      this.allowed = verbsOf(method).join(", ");
      throw new ApiError("method_not_allowed", `${title} takes ${method.takesGet ? "GET or POST" : "POST"}`);
    }
    if (!isJsonType(contentHeadersOf(this.origin)["content-type"])) refuseCrossSite(this.headers);
    if (method.resumable) this.cursor();
  }

  readInput(): Input | Promise<Input> {
    this.body = new BodyReader(this.origin, this.operation.settings);
    return this.body.read();
  }

  release(): void {
    this.body?.release();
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
    return this.body?.problem === "cut" || !!this.origin.hasLeft?.();
  }

  onLeave(listener: () => void): void {
    this.origin.onLeave?.(listener);
  }
}
