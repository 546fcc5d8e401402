// A batch is a POST of a JSON array of calls. Its answer is a run of server-sent events, one for each call as it ends, with
// two lines of data: the head, and the body that the call would have had alone.
import type { TraceFields } from "./tracing.js";
import type { ResponseHeaders } from "./transport.js";

export const BATCH_ROUTE = ["_remoting", "batch"] as const;

export const DEFAULT_BATCH_CALLS = 20;

/** The status of a call that was not run because it must be sent alone. */
export const SEND_ALONE = 421;

export interface BatchedCall {
  path: string;
  /** JSON inside a string, so that no parser before the server rounds a number, and broken JSON fails one call. */
  body: string;
  /** What `Idempotency-Key` would hold. */
  key?: string | undefined;
  trace?: TraceFields | undefined;
}

export interface AnswerHead {
  /** The call's position in the batch. */
  id: number;
  status: number;
  headers: ResponseHeaders;
}

export type BatchOption = boolean | { calls?: number };

/** The most calls in one batch, or 0 for no batches. */
export function batchCallsOf(option: BatchOption = false): number {
  if (!option) return 0;
  const { calls = DEFAULT_BATCH_CALLS } = option === true ? {} : option;
  if (!Number.isInteger(calls) || calls < 1) throw new TypeError("batch.calls must be a whole number above 0");
  return calls;
}
