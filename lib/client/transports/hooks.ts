// Whether code that is not ours sees Node's requests as they are made, as a tracer or a mock does.
import { builtInModule, FETCH_CHANNEL } from "../../wire/node-channels.js";
import { isBuiltIn } from "./http.js";

const CHANNELS = { fetch: [FETCH_CHANNEL], http: ["http.client.request.created", "http.client.request.start"] };

export function isHooked(way: keyof typeof CHANNELS): boolean {
  // axios then goes through a fetch that we do not see.
  if (!builtInModule) return way === "http";
  const { hasSubscribers } = builtInModule("node:diagnostics_channel");
  if (CHANNELS[way].some((name) => hasSubscribers(name))) return true;
  if (way === "fetch") return false;
  const modules = [builtInModule("node:http"), builtInModule("node:https")];
  return !modules.every(({ request }) => isBuiltIn(request, /(new |Construct\()ClientRequest\b/));
}
