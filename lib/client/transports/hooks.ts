// Whether code that is not ours sees Node's requests as they are made, as a tracer or a mock does.
import { isWrapped } from "./http.js";

const { process } = globalThis as { process?: Partial<NodeJS.Process> };

const CHANNELS = {
  fetch: ["undici:request:create"],
  http: ["http.client.request.created", "http.client.request.start"],
};

export function isHooked(way: keyof typeof CHANNELS): boolean {
  const load = process?.getBuiltinModule;
  if (!load) return false;
  if (CHANNELS[way].some((name) => load("node:diagnostics_channel").hasSubscribers(name))) return true;
  return way === "http" && [load("node:http"), load("node:https")].some(({ request }) => isWrapped(request, "request"));
}
