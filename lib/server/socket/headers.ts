// Which headers a call on a socket has, and which pages may open one.
import { ApiError } from "../../contract/api-error.js";
import { type Instance, setOwn } from "../../schema/kinds.js";
import { FORBIDDEN_IN_HEADER, HEADER_NAME, PROXY_HEADER } from "../../wire/protocol.js";
import type { RequestHeaders } from "../call.js";
import { isOwnOrigin } from "../http/admit.js";

/** What a browser or a proxy vouches for, and what would describe the frame as an HTTP body. */
const NOT_FROM_FRAMES =
  /^(cookie|origin|host|referer|forwarded|via|sec-.*|x-(forwarded|original)-.*|.*-(real|client|connecting)-ip|content-(length|encoding)|transfer-encoding)$/;

/** A frame may replace these. Any other that the upgrade had may be a proxy's word, as on who has signed in. */
const REPLACEABLE =
  /^(authorization|accept(-language)?|content-type|cache-control|user-agent|x-request-id|traceparent|tracestate|baggage|idempotency-key|last-event-id)$/;

/** What every call starts from. */
export function headersOfUpgrade(upgrade: RequestHeaders): RequestHeaders {
  const isOfConnection = (name: string) =>
    /^(accept$|content-|sec-websocket-|idempotency-key$|last-event-id$)/.test(name);
  return Object.fromEntries(Object.entries(upgrade).filter(([name]) => !isOfConnection(name)));
}

/** Throws if the frame sets a header that it may not. */
export function headersOfCall(upgrade: RequestHeaders, given: Instance, contentType: string): RequestHeaders {
  const headers: Instance = { ...upgrade };
  for (const name in given) {
    const value = given[name];
    if (!HEADER_NAME.test(name) || /[A-Z]/.test(name) || typeof value !== "string" || FORBIDDEN_IN_HEADER.test(value))
      throw new ApiError("invalid_argument", "A frame's headers must be texts that HTTP allows, by lower-case name");
    const isVouchedFor = () => NOT_FROM_FRAMES.test(name) || (Object.hasOwn(upgrade, name) && upgrade[name] !== value);
    if (!REPLACEABLE.test(name) && isVouchedFor())
      throw new ApiError("invalid_argument", `A call on a socket cannot set the header ${name}`);
    setOwn(headers, name, value);
  }
  headers["content-type"] = contentType;
  headers[PROXY_HEADER] = "true";
  return headers as RequestHeaders;
}

/** A browser sends its cookies with any site's upgrade, and CORS does not apply. Other clients send no Origin. */
export function isAllowedOrigin(headers: RequestHeaders, origins: readonly string[] = []): boolean {
  const { origin } = headers;
  return origin === undefined || origins.includes(origin) || isOwnOrigin(origin, headers);
}

export function verifyOrigins(origins: readonly string[] = []): void {
  if (!Array.isArray(origins) || !origins.every((origin: string) => /^[a-z][\w+.-]*:\/\/[^/*]+$/.test(origin)))
    throw new TypeError('origins must list whole origins, with no path and no wildcard: ["https://app.example.com"]');
}
