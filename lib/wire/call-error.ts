import type { ApiErrorCode } from "../contract/api-error.js";
import { brand } from "../contract/brand.js";
import type { Issue } from "../schema/report.js";

export type CallErrorCode = ApiErrorCode | "network" | "timeout" | "aborted" | "bad_response";

export interface CallErrorDetails {
  status?: number | undefined;
  error?: unknown;
  issues?: readonly Issue[] | undefined;
  responseText?: string | undefined;
  cause?: unknown;
}

/** What a client throws when a call fails, other than an error that the method declares in `throws`. */
export class CallError extends Error {
  readonly code: CallErrorCode;
  /** The HTTP status, if an answer came. */
  readonly status: number | undefined;
  /** The `error` of the server's answer: for `propagate(value)`, that value. */
  readonly error: unknown;
  /** What was wrong with the arguments. Empty unless the code is `invalid_argument`. */
  readonly issues: readonly Issue[];
  /** The answer's body. It is left out when the error is printed, since a proxy's page may echo the request. */
  declare readonly responseText: string | undefined;

  constructor(code: CallErrorCode, message: string, details: CallErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.status = details.status;
    this.error = details.error;
    this.issues = details.issues ?? [];
    Object.defineProperty(this, "responseText", { value: details.responseText });
  }
}
brand(CallError, "CallError");
