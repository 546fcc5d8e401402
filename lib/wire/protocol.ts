import type { Report } from "../schema/report.js";
import type { SchemaLike } from "../schema/schema.js";

export const JSON_TYPE = "application/json; charset=utf-8";
export const BYTES_TYPE = "application/octet-stream";
export const MULTIPART_TYPE = "multipart/form-data";
export const EVENTS_TYPE = "text/event-stream";

/**
 * Fable.Remoting labels MessagePack downloads `application/octet-stream` too. This label tells a client
 * that asked for MessagePack that it got the file itself.
 */
export const MARKED_BYTES_TYPE = "application/octet-stream; format=raw";

/** Asks for downloads as raw bytes. A form or a link cannot send it, so it also passes the cross-site check. */
export const PROXY_HEADER = "x-remoting-proxy";

export const KEY_HEADER = "idempotency-key";
export const IDEMPOTENCY_KEY = /^[\x20-\x7e]{1,255}$/;

/** Marks the recorded answer of a `once` method. */
export const REPLAYED_HEADER = "idempotent-replayed";

/** Holds a resumable stream's cursor, URL-encoded, as the `id` of its events does. */
export const CURSOR_HEADER = "last-event-id";

/** The status of an error that a method declares in `throws`. */
export const DECLARED_STATUS = 422;

export const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
export const FORBIDDEN_IN_HEADER = /[^\t\x20-\x7e\x80-\xff]/;

/** A Content-Type without its parameters. */
export const mediaTypeOf = (header = "") =>
  header === JSON_TYPE ? "application/json" : (header.split(";", 1)[0] as string).trim().toLowerCase();

export const isJsonType = (header?: string) =>
  header === JSON_TYPE || header === "application/json" || /^application\/([^/\s]+\+)?json$/.test(mediaTypeOf(header));

/** One argument of an upload: JSON, or bytes. */
export interface Part {
  contentType: string | undefined;
  bytes: Uint8Array;
}

/** A binary format for results. `msgpack` is the only one. */
export interface Format {
  readonly mediaType: string;
  /** @internal */
  writerOf(schema: SchemaLike): (value: unknown, report: Report) => Uint8Array;
  /** @internal */
  readerOf(schema: SchemaLike): (bytes: Uint8Array, report: Report) => unknown;
}
