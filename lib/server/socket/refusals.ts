// A socket or a call on one that is refused before any method's own log event could tell of it.
import { type ApiError, STATUS_OF_CODE } from "../../contract/api-error.js";
import { memoize } from "../../schema/memoize.js";
import { log } from "../log.js";
import type { Settings } from "../operation.js";

/** The names under which a socket itself is logged. */
const SOCKET = { service: "_remoting", method: "socket" };

/** A stranger chooses part of each text, and could fill the console. */
const MOST_PRINTED = 20;

const printedBy = memoize((_settings: Settings) => new Set<string>());

/** Gives the logger an event. With no logger, a refused origin is printed, once, since that is often a fault of the set-up. */
export function logRefusal(settings: Settings, error: ApiError, names = SOCKET): void {
  const event = { ...names, status: STATUS_OF_CODE[error.code], duration: 0, requestBytes: 0, responseBytes: 0, error };
  if (settings.logger) return log(settings.logger, event);
  const printed = printedBy(settings);
  if (error.code !== "forbidden" || printed.has(error.message) || printed.size >= MOST_PRINTED) return;
  printed.add(error.message);
  console.error("class-remoting: %s", error.message);
}
