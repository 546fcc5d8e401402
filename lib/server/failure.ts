import { ApiError, STATUS_OF_CODE } from "../contract/api-error.js";
import type { Method } from "../contract/describe.js";
import type { Class } from "../schema/schema.js";
import { indexOfClass } from "../schema/variants.js";
import { resultWriterOf } from "../wire/json/results.js";
import { DECLARED_STATUS } from "../wire/protocol.js";
import type { Call } from "./call.js";
import type { CallState } from "./call-state.js";
import { printError } from "./log.js";
import { strictly } from "./result.js";
import { CallEnded } from "./scope.js";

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

// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler that only logs returns nothing
type Handled = Propagated | undefined | void;
export type ErrorHandler = (error: unknown, call: Call) => Handled | Promise<Handled>;

/** How a failed call is answered, and what is logged. */
export interface Failure {
  status: number;
  body: string;
  error: unknown;
}

const envelope = (errorJson: string, handled = true, ignored = false) =>
  `{"error":${errorJson},"handled":${handled},"ignored":${ignored}}`;

export function failureOfApiError(error: ApiError): Failure {
  const { code, message } = error;
  const issues = code === "invalid_argument" ? (error.issues ?? []) : undefined;
  return { status: STATUS_OF_CODE[code], body: envelope(JSON.stringify({ code, message, issues })), error };
}

/** Decides what the callers of one method are told of an error, and tells the application of those that it did not expect. */
export class Failures {
  private readonly types: Class[];
  private readonly writers: ((error: unknown) => string)[];

  constructor(
    private readonly method: Method,
    private readonly title: string,
    private readonly onError: ErrorHandler | undefined,
    private readonly hasLogger: boolean,
  ) {
    this.types = Object.values(method.throws);
    this.writers = Object.entries(method.throws).map(([tag, type]) => {
      const write = strictly(resultWriterOf(type), `The error ${tag} of ${title}`);
      return (error) => `{${JSON.stringify(tag)}:${write(error)}}`;
    });
  }

  async of(error: unknown, call: CallState): Promise<Failure> {
    if (call.isAbort(error) && !(error instanceof ApiError))
      return { ...failureOfApiError(new ApiError("unavailable", "The call was aborted")), error };
    try {
      const declared = this.writers[indexOfClass(this.types, error)]?.(error);
      if (declared) return { status: DECLARED_STATUS, body: envelope(declared), error };
    } catch (misfit) {
      return this.unexpected(misfit, call, this.hasLogger);
    }
    return error instanceof ApiError ? failureOfApiError(error) : this.unexpected(error, call, this.hasLogger);
  }

  /** Reports an error that comes after the one that the call is answered with. */
  async late(error: unknown, call: CallState): Promise<void> {
    await this.unexpected(error, call, false);
  }

  /** The same for work that was told to stop, of which only a fault is news. */
  async abandoned(error: unknown, call: CallState): Promise<void> {
    const isForCaller = error instanceof ApiError || indexOfClass(this.types, error) >= 0;
    if (!isForCaller && !call.isAbort(error) && !(error instanceof CallEnded)) await this.late(error, call);
  }

  private async unexpected(error: unknown, call: Call, isLogged: boolean): Promise<Failure> {
    const { onError, title } = this;
    if (!onError && !isLogged) printError(title, "failed", error);
    try {
      const verdict: unknown = await onError?.(error, call);
      if (typeof verdict === "object" && verdict && PROPAGATED in verdict)
        return { status: 500, body: envelope(JSON.stringify(verdict[PROPAGATED] ?? null)), error };
    } catch (second) {
      printError(title, "failed, and so did onError", new AggregateError([error, second]));
    }
    // The spelling is Fable.Remoting's, whose users may match on it.
    const text = JSON.stringify(`Error occured while running the function ${this.method.name}`);
    return { status: 500, body: envelope(text, !!onError, true), error };
  }
}
