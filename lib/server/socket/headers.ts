// Which headers a call on a socket has.
import { ApiError } from "../../contract/api-error.js";
import { type Instance, setOwn } from "../../schema/kinds.js";
import { FORBIDDEN_IN_HEADER, HEADER_NAME, PROXY_HEADER } from "../../wire/protocol.js";
import type { Tracing } from "../../wire/tracing.js";
import type { RequestHeaders } from "../call.js";

/** What a browser or a proxy vouches for, and what would describe the frame as an HTTP body. */
const NOT_FROM_FRAMES =
  /^(cookie|origin|host|referer|forwarded|via|sec-.*|x-(forwarded|original)-.*|.*-(real|client|connecting)-ip|content-(length|encoding)|transfer-encoding)$/;

/** A frame may replace these. Any other that the upgrade had may be a proxy's word, as on who has signed in. */
const REPLACEABLE =
  /^(authorization|accept(-language)?|content-type|cache-control|user-agent|x-request-id|idempotency-key|last-event-id)$/;

/** Those of the common propagators, which a client or a proxy may use though the server does not. */
const OF_A_TRACE =
  /^(traceparent|tracestate|baggage|b3|x-b3-.*|uber-trace-id|uberctx-.*|ot-(tracer|baggage)-.*|x-amzn-trace-id|x-cloud-trace-context|x-datadog-.*|sentry-trace)$/;

const without = (headers: RequestHeaders, isLeftOut: (name: string) => boolean): RequestHeaders =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !isLeftOut(name)));

/** What every call starts from. */
export const headersOfUpgrade = (upgrade: RequestHeaders) =>
  without(upgrade, (name) => /^(accept$|content-|sec-websocket-|idempotency-key$|last-event-id$)/.test(name));

/** Throws if the frame sets a header that it may not. */
export function headersOfCall(
  upgrade: RequestHeaders,
  given: Instance,
  contentType: string,
  tracing: Tracing | undefined,
): RequestHeaders {
  const isOfTrace = (name: string) => OF_A_TRACE.test(name) || !!tracing?.isField(name);
  // A trace may take several headers, and those of the upgrade's trace must not mix with the call's.
  const inherited = Object.keys(given).some(isOfTrace) ? without(upgrade, isOfTrace) : upgrade;
  const headers: Instance = { ...inherited };
  for (const name in given) {
    const value = given[name];
    if (!HEADER_NAME.test(name) || /[A-Z]/.test(name) || typeof value !== "string" || FORBIDDEN_IN_HEADER.test(value))
      throw new ApiError("invalid_argument", "A frame's headers must be texts that HTTP allows, by lower-case name");
    const isVouchedFor = () =>
      NOT_FROM_FRAMES.test(name) || (Object.hasOwn(inherited, name) && inherited[name] !== value);
    if (!REPLACEABLE.test(name) && isVouchedFor())
      throw new ApiError("invalid_argument", `A call on a socket cannot set the header ${name}`);
    setOwn(headers, name, value);
  }
  headers["content-type"] = contentType;
  headers[PROXY_HEADER] = "true";
  return headers as RequestHeaders;
}
