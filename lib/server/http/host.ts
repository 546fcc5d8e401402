// What a host adapter gives the server, and what it gets back.
import type { ApiError } from "../../contract/api-error.js";
import { JSON_TYPE, type Part } from "../../wire/protocol.js";
import type { ResponseHeaders } from "../../wire/transport.js";
import type { RequestHeaders } from "../call.js";
import { failureOfApiError } from "../failure.js";
import type { Origin, Pool } from "../inbound.js";

/** A request's body, in whatever state the host still has it. */
export type HostBody =
  /** The bytes as sent. With `mayBeInflated`, something before us may have undone the Content-Encoding. */
  | { chunks: Uint8Array[]; mayBeInflated?: boolean }
  /** Decoded by the host or by an earlier parser. Unless `isExact`, U+FFFD may stand for bad bytes. */
  | { text: string; isExact?: boolean; pool?: Pool }
  /** Parsed as JSON by an earlier parser. */
  | { parsed: unknown }
  /** An upload that never was multipart. */
  | { parts: Part[] }
  /**
   * `tooLarge`: reading stopped at the limit. `gone`: something else read it and kept nothing. `cut`: the client left.
   * `unreadable`: a stream that the host put in its place failed.
   */
  | { problem: "tooLarge" | "gone" | "cut" | "unreadable" };

export interface HostRequest extends Origin {
  readonly verb: string;
  readonly headers: RequestHeaders;
  /** The `content-*` headers alone, from a host where `headers` is a copy that most calls can do without. */
  readonly contentHeaders?: RequestHeaders;
  /** Set by a host that sends nothing until the whole response is there. */
  readonly buffers?: boolean;
  /** Reads at most `limit` bytes. */
  readBody(limit: number): HostBody | Promise<HostBody>;
  /** These two are for hosts that can tell. */
  hasLeft?(): boolean;
  onLeave?(listener: () => void): void;
}

export const contentHeadersOf = (request: HostRequest) => request.contentHeaders ?? request.headers;

/** A body that is made as the host asks for it. The host calls `next` until it gives undefined, or calls `cancel`. */
export interface StreamedBody {
  next(): Promise<string | undefined>;
  cancel(): Promise<void>;
  /** Ends it with `unavailable`, as `api.close()` does. */
  close(): Promise<void>;
  /** Calls back when either of those closes it. */
  onClose(listener: () => void): void;
}

export interface HostResponse {
  status: number;
  /** Names are in lower case. A string replaces the host's own header, and an array is added to it. */
  headers: Record<string, string | string[]>;
  body: string | Uint8Array | StreamedBody | undefined;
  /** The API is closed, so the connection should not be kept alive. */
  isLast?: boolean;
}

export const isStreamed = (body: HostResponse["body"]): body is StreamedBody =>
  typeof body === "object" && "next" in body;

/** The `WWW-Authenticate` of a 401 that has no other. It gives way to one that the host's middleware has set. */
export const DEFAULT_CHALLENGE = "Bearer";

export const yieldsToHost = (name: string, value: unknown) =>
  value === DEFAULT_CHALLENGE && name === "www-authenticate";

export const respond = (status: number, type: string, body: HostResponse["body"]): HostResponse => ({
  status,
  headers: { "content-type": type, "cache-control": "no-store" },
  body,
});

/** The answer to a request that never became a call. */
export function refusalOf(error: ApiError): HostResponse {
  const { status, body } = failureOfApiError(error);
  return respond(status, JSON_TYPE, body);
}

/** Headers as a client sees them: joined, but for cookies. */
export function joinedHeaders(headers: HostResponse["headers"]): ResponseHeaders {
  const joined = { ...headers };
  for (const name in headers) {
    const value = headers[name];
    if (Array.isArray(value) && name !== "set-cookie") joined[name] = value.join(", ");
  }
  return joined;
}

/** Something that answers at one path: a method, or a file of the docs page. */
export interface Endpoint {
  readonly path: string;
  /** Whether it answers this verb, if only with 405. Other requests go on to the host. */
  takes(verb: string): boolean;
  /** Never rejects. */
  serve(request: HostRequest): Promise<HostResponse>;
}
