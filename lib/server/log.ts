import { isThenable } from "../schema/kinds.js";

/** What `logger` is told about a call. It holds no argument and no header. */
export interface CallEvent {
  service: string;
  method: string;
  /** The HTTP status, or for a stream the status of its last event. 499 says that the client left first. */
  status: number;
  /** In milliseconds. */
  duration: number;
  requestBytes: number;
  responseBytes: number;
  /** What the call failed with, if it failed. */
  error?: unknown;
  /** Set where that error's class seems to be missing from the method's `throws`. */
  advice?: string;
}

export type Logger = (event: CallEvent) => unknown;

/** No client sees this status. */
export const CLIENT_LEFT = 499;

export function printError(title: string, what: string, error: unknown): void {
  console.error("class-remoting: %s %s:", title, what, error);
}

/** A logger that fails does not fail the call. */
export function log(logger: Logger, event: CallEvent): void {
  const complain = (error: unknown) => {
    const both = "error" in event ? new AggregateError([event.error, error]) : error;
    printError(`${event.service}.${event.method}`, "could not be logged", both);
  };
  try {
    const pending = logger(event);
    if (isThenable(pending)) pending.then(undefined, complain);
  } catch (error) {
    complain(error);
  }
}
