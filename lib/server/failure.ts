import { ApiError, STATUS_OF_CODE } from "../contract/api-error.js";
import type { Method } from "../contract/describe.js";
import { indexOfClass } from "../schema/variants.js";
import { resultWriterOf } from "../wire/json/results.js";
import { DECLARED_STATUS } from "../wire/protocol.js";
import { InvalidArguments } from "./arguments.js";
import type { CallState } from "./call.js";
import { strictly } from "./result.js";

const PROPAGATED = Symbol.for("class-remoting.propagated");

export interface Propagated {
  readonly [PROPAGATED]: unknown;
}

/**
 * Return this from `onError` to send a JSON value to the caller, who finds it as `CallError.error`.
 *
 * ```ts
 * createApi({ onError: (error) => propagate({ reference: report(error) }) });
 * ```
 */
export const propagate = (value: unknown): Propagated => ({ [PROPAGATED]: value });

/** How a failed call is answered, and what is logged. */
export interface Failure {
  status: number;
  body: string;
  error: unknown;
}

/** No client sees this status: it marks in the log that the client left first. */
export const CLIENT_LEFT = 499;

const envelope = (errorJson: string, handled = true, ignored = false) =>
  `{"error":${errorJson},"handled":${handled},"ignored":${ignored}}`;

export function failureOfApiError(error: ApiError): Failure {
  const { code, message } = error;
  const issues = error instanceof InvalidArguments ? error.issues : code === "invalid_argument" ? [] : undefined;
  return { status: STATUS_OF_CODE[code], body: envelope(JSON.stringify({ code, message, issues })), error };
}

/** Gives the JSON of an error that the method declares, and undefined for any other. */
export function declaredErrorWriter(method: Method, title: string): (error: unknown) => string | undefined {
  const types = Object.values(method.throws);
  const writers = Object.entries(method.throws).map(([tag, type]) => {
    const write = strictly(resultWriterOf(type), `The error ${tag} of ${title}`);
    return (error: unknown) => `{${JSON.stringify(tag)}:${write(error)}}`;
  });
  return (error) => writers[indexOfClass(types, error)]?.(error);
}

export function printError(call: CallState, what: string, error: unknown): void {
  console.error("class-remoting: %s %s:", call.route.title, what, error);
}

async function unexpected(error: unknown, call: CallState, isLogged: boolean): Promise<Failure> {
  const { onError, logger } = call.route.settings;
  if (!onError && !(logger && isLogged)) printError(call, "failed", error);
  try {
    const verdict: unknown = await onError?.(error, call);
    if (typeof verdict === "object" && verdict && PROPAGATED in verdict) {
      return {
        status: 500,
        body: envelope(JSON.stringify(verdict[PROPAGATED] ?? null)),
        error,
      };
    }
  } catch (second) {
    printError(call, "failed, and so did onError", new AggregateError([error, second]));
  }
  // The spelling is Fable.Remoting's, whose users may match on it.
  const text = JSON.stringify(`Error occured while running the function ${call.method.name}`);
  return { status: 500, body: envelope(text, !!onError, true), error };
}

async function failureOf(error: unknown, call: CallState): Promise<Failure> {
  if (call.isAbort(error)) {
    const answer = call.cut && error instanceof ApiError ? error : new ApiError("unavailable", "The call was aborted");
    return { ...failureOfApiError(answer), status: CLIENT_LEFT, error };
  }
  try {
    const declared = call.route.codec.writeDeclaredError(error);
    if (declared) return { status: DECLARED_STATUS, body: envelope(declared), error };
  } catch (misfit) {
    return unexpected(misfit, call, true);
  }
  return error instanceof ApiError ? failureOfApiError(error) : unexpected(error, call, true);
}

/** Reports errors that come after the one that the call is answered with. */
export async function reportLate(errors: unknown[], call: CallState): Promise<void> {
  for (const error of errors) await unexpected(error, call, false);
}

/** Ends a call that threw. */
export async function fail(error: unknown, call: CallState): Promise<Failure> {
  const failure = await failureOf(error, call);
  await reportLate((await call.end(true)) ?? [], call);
  return failure;
}

/** Ends a call that succeeded so far. It still fails if a disposer throws. */
export function succeed(call: CallState): Promise<Failure | undefined> | undefined {
  return call.end(false)?.then(async (errors) => {
    if (!errors.length) return undefined;
    const failure = await failureOf(errors[0], call);
    await reportLate(errors.slice(1), call);
    return failure;
  });
}
