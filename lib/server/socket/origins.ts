// Which pages may open a socket.
import { ApiError } from "../../contract/api-error.js";
import type { RequestHeaders } from "../call.js";
import { isOwnOrigin } from "../http/admit.js";

/** What the other end is told. A reason for closing holds at most 123 bytes. */
export const ORIGIN_REFUSED = "this origin may not connect: it is not the Host's, and origins does not list it";

const quoted = (header: string | undefined) => JSON.stringify(header?.slice(0, 200) ?? "");

/** A browser sends its cookies with any site's upgrade, and CORS does not apply. Other clients send no Origin. */
export function refusalOfOrigin(headers: RequestHeaders, origins: readonly string[] = []): ApiError | undefined {
  const { origin, host } = headers;
  if (origin === undefined || origins.includes(origin) || isOwnOrigin(origin, headers)) return undefined;
  return new ApiError(
    "forbidden",
    `A socket was refused, since its Origin ${quoted(origin)} is not that of its Host ${quoted(host)}. If the page is yours, list it in origins, or have the proxy pass Host on`,
  );
}

/** Electron's windows have the origin `file://`. */
const isWholeOrigin = (origin: string) => origin === "file://" || /^[a-z][\w+.-]*:\/\/[^/*]+$/.test(origin);

export function verifyOrigins(origins: readonly string[] = []): void {
  if (!Array.isArray(origins) || !origins.every(isWholeOrigin))
    throw new TypeError('origins must list whole origins, with no path and no wildcard: ["https://app.example.com"]');
}
