// OpenTelemetry's instrumentation of Node's fetch adds its trace headers beside ours, and a doubled `traceparent` is no trace.
import { builtInModule, FETCH_CHANNEL } from "../wire/node-channels.js";
import { PROXY_HEADER } from "../wire/protocol.js";

const traceFields = new Set<string>();

/** Of each header that a request of ours has twice, keeps the instrumentation's, whose span lies inside ours. */
function dropDoubles(message: unknown): void {
  const { headers } = (message as { request: { headers: unknown } }).request;
  if (!Array.isArray(headers) || !headers.includes(PROXY_HEADER)) return;
  const seen = new Set<string>();
  for (let at = headers.length - 2; at >= 0; at -= 2) {
    const name = String(headers[at]).toLowerCase();
    if (seen.has(name) && traceFields.has(name)) headers.splice(at, 2);
    seen.add(name);
  }
}

/** Subscribes anew each time, so as to come after an instrumentation that was enabled later. */
export function keepSingle(fields: object): void {
  const channels = builtInModule?.("node:diagnostics_channel");
  if (!channels?.hasSubscribers(FETCH_CHANNEL)) return;
  for (const name of Object.keys(fields)) traceFields.add(name.toLowerCase());
  channels.unsubscribe(FETCH_CHANNEL, dropDoubles);
  if (channels.hasSubscribers(FETCH_CHANNEL)) channels.subscribe(FETCH_CHANNEL, dropDoubles);
}
