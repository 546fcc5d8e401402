// The request headers that only `once` and `resumable` methods read.
import { ApiError } from "../../contract/api-error.js";
import { CURSOR_HEADER, IDEMPOTENCY_KEY, KEY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";
import { isCursor } from "../cursor.js";

/** The draft quotes a key, and Stripe does not. */
export function idempotencyKeyOf(headers: RequestHeaders): string | undefined {
  const given = headers[KEY_HEADER];
  if (given === undefined) return undefined;
  const quoted = /^"((?:[^"\\]|\\["\\]){0,255})"$/.exec(given)?.[1];
  const key = quoted?.replace(/\\(.)/g, "$1") ?? given;
  if (IDEMPOTENCY_KEY.test(key) && (quoted !== undefined || !given.startsWith('"'))) return key;
  throw new ApiError("invalid_argument", "Idempotency-Key must be 1 to 255 printable ASCII characters, quoted or not");
}

export function cursorOf(headers: RequestHeaders): string | undefined {
  const given = headers[CURSOR_HEADER];
  if (!given) return undefined;
  try {
    const cursor = decodeURIComponent(given);
    if (isCursor(cursor)) return cursor;
  } catch {
    // Refused below.
  }
  throw new ApiError("invalid_argument", "Last-Event-ID is no id that this stream sends");
}
