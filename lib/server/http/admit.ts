import { ApiError } from "../../contract/api-error.js";
import type { Method } from "../../contract/describe.js";
import { isJsonType, PROXY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";

export const isOwnOrigin = (origin: string, headers: RequestHeaders) =>
  origin.replace(/^https?:\/\//, "") === (headers.host ?? headers[":authority"]);

/** Whether another site's form, link or image may have made this request. Those can set neither header below. */
function mayBeForged(headers: RequestHeaders): boolean {
  if (headers[PROXY_HEADER] !== undefined || isJsonType(headers["content-type"])) return false;
  const site = headers["sec-fetch-site"];
  if (site !== undefined) return site === "cross-site" || site === "same-site";
  const { origin, cookie } = headers;
  return cookie !== undefined || (origin !== undefined && !isOwnOrigin(origin, headers));
}

export function refuseCrossSite(headers: RequestHeaders): void {
  if (!mayBeForged(headers)) return;
  throw new ApiError(
    "forbidden",
    `A request that may be cross-site must have Content-Type: application/json or the ${PROXY_HEADER} header`,
  );
}

/** HEAD runs the method, and crawlers and link checkers send it freely: so only an `idempotent` one takes it. */
export function verbsOf({ takesGet, idempotent }: Method): string[] {
  if (!takesGet) return ["POST"];
  return idempotent ? ["GET", "HEAD", "POST"] : ["GET", "POST"];
}
