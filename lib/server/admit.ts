import { ApiError } from "../contract/api-error.js";
import { isJsonType, PROXY_HEADER } from "../wire/protocol.js";
import type { CallState } from "./call.js";
import type { RequestHeaders } from "./host.js";

/** Whether another site's form, link or image may have made this request. Those can set neither header below. */
function mayBeForged(headers: RequestHeaders): boolean {
  if (headers[PROXY_HEADER] !== undefined || isJsonType(headers["content-type"])) return false;
  const site = headers["sec-fetch-site"];
  if (site !== undefined) return site === "cross-site" || site === "same-site";
  const { origin, cookie, host = headers[":authority"] } = headers;
  return cookie !== undefined || (origin !== undefined && origin.replace(/^https?:\/\//, "") !== host);
}

/** Refuses a wrong verb or a cross-site request, before any of the application's code runs. */
export function admit(call: CallState): void {
  const { verb, headers } = call.request;
  const { takesGet } = call.method;
  if (verb !== "POST" && !(verb === "GET" && takesGet)) {
    const allowed = takesGet ? "GET, POST" : "POST";
    call.response.headers.set("allow", allowed);
    throw new ApiError("method_not_allowed", `${call.route.title} takes ${allowed.replace(",", " or")}`);
  }
  if (mayBeForged(headers)) {
    throw new ApiError(
      "forbidden",
      `A request that may be cross-site must have Content-Type: application/json or the ${PROXY_HEADER} header`,
    );
  }
}
