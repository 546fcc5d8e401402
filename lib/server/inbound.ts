// What a transport gives the pipeline.
import type { Part } from "../wire/protocol.js";
import { decodeText } from "../wire/text.js";
import type { TraceFields } from "../wire/tracing.js";
import type { RequestHeaders, StandIns } from "./call.js";

/** What the calls of one batch have built so far, towards the `limits.values` that they share. */
export interface Pool {
  spent: number;
}

/** A call's arguments as JSON, not yet parsed. */
export type JsonInput = { pool?: Pool | undefined } &
  /** `rounded` says that the text was written anew from another parser's result. */
  (
    | { kind: "text"; text: string; rounded?: boolean }
    /** Bytes lie outside the heap, so a body waits in this form. */
    | { kind: "bytes"; bytes: Uint8Array; contentType: string }
  );

export type Input = JsonInput | { kind: "parts"; parts: Part[] };

/** Throws on bytes that are not valid in their charset. */
export const textOf = (input: JsonInput) =>
  input.kind === "text" ? input.text : decodeText(input.bytes, input.contentType);

/** The forms besides JSON that a caller takes. */
export interface Wanted {
  /** The API's binary format. */
  binary: boolean;
  /** A result of `t.bytes` as the bytes themselves. */
  raw: boolean;
}

/** Where a call came in. */
export interface Origin {
  /** The entry point, such as `koa`. */
  readonly host: string;
  /** The host's own object for the request. */
  readonly native: unknown;
  /** What the host passed beside it. */
  readonly extra?: unknown;
  readonly standIns?: StandIns | undefined;
  /** Set for a call from this process. It never waits for room, since the call that made it may be holding that. */
  readonly isLocal?: boolean | undefined;
  /** Set for a call through `inProcess`, which may be a step of a call that is running. */
  readonly mayBeNested?: boolean | undefined;
  /** Is given an error that may be meant for the caller's own framework. True if it has taken it, and so it is no fault. */
  readonly passOn?: ((error: unknown) => boolean) | undefined;
  /** Set where the call has no response of its own, and so can set no cookie. */
  readonly shared?: { by: "a batch" | "a socket"; trace: TraceFields | undefined };
}

/** The other end of a call. */
export interface Inbound {
  readonly origin: Origin;
  readonly headers: RequestHeaders;
  hasLeft(): boolean;
  /** Calls back if the caller leaves, or has left, before the answer is complete. */
  onLeave(listener: () => void): void;
  /** The size of the input, once it is read. */
  readonly inputBytes: number;
  /** Throws to refuse the call before any of the application's code runs. */
  admit(): void;
  readInput(): Input | Promise<Input>;
  /** The call has ended: reading stops, and the input no longer counts as held. */
  release(): void;
  wanted(): Wanted;
  /** These two throw if what the caller sent is malformed. */
  idempotencyKey(): string | undefined;
  cursor(): string | undefined;
}
