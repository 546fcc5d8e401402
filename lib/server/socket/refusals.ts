// A socket or a call on one that is refused before any method's own log event could tell of it.
import { ApiError, STATUS_OF_CODE } from "../../contract/api-error.js";
import { memoize } from "../../schema/memoize.js";
import { CLOSE } from "../../wire/frames.js";
import { type CallEvent, CLIENT_LEFT, log } from "../log.js";
import type { Settings } from "../operation.js";

/** The names under which a socket itself is logged. */
const SOCKET = { service: "_remoting", method: "socket" };

/** A stranger chooses part of each text, and could fill the console. */
const MOST_PRINTED = 20;

const printedBy = memoize((_settings: Settings) => new Set<string>());

const eventOf = (status: number, error: ApiError, names = SOCKET): CallEvent => ({
  ...names,
  status,
  duration: 0,
  requestBytes: 0,
  responseBytes: 0,
  error,
});

const CODE_OF_CLOSE = { [CLOSE.malformed]: "invalid_argument", [CLOSE.overLimit]: "too_large" } as const;

/** For a socket that is closed for what its client did. One that fell silent has most likely left. */
export function logClosing({ logger }: Settings, closeCode: number, reason: string): void {
  const code = (CODE_OF_CLOSE as Partial<Record<number, ApiError["code"]>>)[closeCode];
  const error = new ApiError(code ?? "unavailable", `A socket was closed: ${reason}`);
  if (logger) log(logger, eventOf(code ? STATUS_OF_CODE[code] : CLIENT_LEFT, error));
}

/** Gives the logger an event. With no logger, a refused origin is printed, once, since that is often a fault of the set-up. */
export function logRefusal(settings: Settings, error: ApiError, names = SOCKET): void {
  if (settings.logger) return log(settings.logger, eventOf(STATUS_OF_CODE[error.code], error, names));
  const printed = printedBy(settings);
  if (error.code !== "forbidden" || printed.has(error.message) || printed.size >= MOST_PRINTED) return;
  printed.add(error.message);
  console.error("class-remoting: %s", error.message);
}
