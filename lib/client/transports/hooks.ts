// Whether code that is not ours sees Node's requests as they are made, as a tracer or a mock does.
import { memoize } from "../../schema/memoize.js";
import { builtInModule, FETCH_CHANNEL } from "../../wire/node-channels.js";
import { builtInTest } from "./http.js";

const CHANNELS = { fetch: [FETCH_CHANNEL], http: ["http.client.request.created", "http.client.request.start"] };

const isBuiltIn = builtInTest(/(new |Construct\()ClientRequest\b/);

/** Loaded once, and not for each call. Their functions are still read anew, since they may be replaced later. */
const modulesOf = memoize((load: NonNullable<typeof builtInModule>) => ({
  channels: load("node:diagnostics_channel"),
  senders: [load("node:http"), load("node:https")],
}));

export function isHooked(way: keyof typeof CHANNELS): boolean {
  // axios then goes through a fetch that we do not see.
  if (!builtInModule) return way === "http";
  const { channels, senders } = modulesOf(builtInModule);
  if (CHANNELS[way].some((name) => channels.hasSubscribers(name))) return true;
  return way === "http" && !senders.every(({ request }) => isBuiltIn(request));
}
