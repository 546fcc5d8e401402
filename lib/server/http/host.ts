// What a host adapter gives the server, and what it gets back.
import type { ApiError } from "../../contract/api-error.js";
import { JSON_TYPE } from "../../wire/protocol.js";
import type { ResponseHeaders } from "../../wire/transport.js";
import type { RequestHeaders } from "../call.js";
import { failureOfApiError } from "../failure.js";
import type { Origin } from "../inbound.js";
import type { Share } from "../memory/budget.js";
import type { Receipt } from "../receipts.js";
import type { HostBody, Intake } from "./intake.js";

export interface HostRequest extends Origin {
  readonly verb: string;
  readonly headers: RequestHeaders;
  /** The `content-*` headers alone, from a host where `headers` is a copy that most calls can do without. */
  readonly contentHeaders?: RequestHeaders;
  /** Set by a host that sends nothing until the whole response is there. */
  readonly buffers?: boolean;
  /** Set by a host that can tell when its answer has left. */
  readonly outlet?: Outlet | undefined;
  /** Gives the body if the host has it already, and otherwise feeds it to the intake. */
  readBody(intake: Intake): HostBody | Promise<HostBody>;
  /** These two are for hosts that can tell. */
  hasLeft?(): boolean;
  onLeave?(listener: () => void): void;
}

/** The way by which one answer leaves. */
export interface Outlet {
  /** Set where an answer that has left can still be lost if the process exits. */
  readonly receipt?: Receipt | undefined;
  /** Calls back once the whole answer has left this process, or never will. */
  onDone(listener: () => void): void;
  /** A number that grows as the reader takes the answer. Undefined while the host itself holds that back. */
  progress?(): number | undefined;
  /** Drops the connection with what is unsent. */
  cut?(): void;
  /** Ends a connection that was kept alive, after the answer. */
  hangUp?(): void;
}

export const contentHeadersOf = (request: HostRequest) => request.contentHeaders ?? request.headers;

/** A body that is made as the host asks for it. The host calls `next` until it gives undefined, or calls `cancel`. */
export interface StreamedBody {
  readonly kind: "stream";
  /** What it holds ready, and the host has not asked for. */
  readonly share?: Share | undefined;
  next(): Promise<string | undefined>;
  cancel(): Promise<void>;
  /** Ends it with `unavailable`, as `api.close()` does. */
  close(): Promise<void>;
}

export interface HostResponse {
  status: number;
  /** Names are in lower case. A string replaces the host's own header, and an array is added to it. */
  headers: Record<string, string | string[]>;
  body: string | Uint8Array | StreamedBody | undefined;
  /** The exact size of a whole body, if that has been counted. It means nothing where `body` is undefined. */
  bodyBytes?: number | undefined;
  /** The API is closed, so the connection should not be kept alive. */
  isLast?: boolean;
  /** Treats this answer as `api.close()` would, for a host that closes while the API goes on. */
  close?: () => Promise<void>;
}

export const isStreamed = (body: HostResponse["body"]): body is StreamedBody =>
  typeof body === "object" && (body as Partial<StreamedBody>).kind === "stream";

/** The `WWW-Authenticate` of a 401 that has no other. It gives way to one that the host's middleware has set. */
export const DEFAULT_CHALLENGE = "Bearer";

export const yieldsToHost = (name: string, value: unknown) =>
  value === DEFAULT_CHALLENGE && name === "www-authenticate";

export const respond = (
  status: number,
  type: string,
  body: HostResponse["body"],
  bodyBytes?: number,
): HostResponse => ({
  status,
  headers: { "content-type": type, "cache-control": "no-store" },
  body,
  bodyBytes,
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
