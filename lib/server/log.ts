import type { CallState } from "./call.js";
import { type Failure, printError } from "./failure.js";
import type { CallEvent } from "./options.js";

/** Gives the logger its one event. A logger that fails does not fail the call. */
export function log(call: CallState, status: number, responseBytes: number, failure: Failure | undefined): void {
  const { service, method, requestBytes, startedAt } = call;
  const event: CallEvent = {
    service,
    method: method.name,
    status,
    duration: performance.now() - startedAt,
    requestBytes,
    responseBytes,
  };
  if (failure) event.error = failure.error;
  const complain = (error: unknown) =>
    printError(call, "could not be logged", failure ? new AggregateError([failure.error, error]) : error);
  try {
    const pending = call.route.settings.logger?.(event);
    if (pending instanceof Promise) pending.catch(complain);
  } catch (error) {
    complain(error);
  }
}
