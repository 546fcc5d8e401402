// The outcome of a `once` call, as it is stored and replayed.
import { ApiError, codeOfStatus } from "../../contract/api-error.js";
import type { SchemaLike } from "../../schema/schema.js";
import { REPLAYED_HEADER } from "../../wire/protocol.js";
import { decode } from "../../wire/stored.js";
import type { Answer } from "../answer.js";
import { failureOfApiError } from "../failure.js";
import type { ResponseDraft } from "../response.js";
import type { Recorded } from "./store.js";

/** A call whose answer is kept is answered in JSON. */
export function recordOf(answer: Answer, draft: ResponseDraft | undefined): string {
  const failed = answer.kind === "failure";
  return JSON.stringify({
    failed,
    status: failed ? answer.status : (draft?.status ?? 200),
    headers: [...(draft?.entries() ?? [])].filter(([name]) => name !== "set-cookie"),
    body: failed ? answer.body : (answer.result.body as string),
  } satisfies Recorded);
}

function summaryOf(verb: string): string {
  const message = `The call with this idempotency key ${verb}, but the store had no room for its answer. The method will not run again`;
  return recordOf(failureOfApiError(new ApiError("gone", message)), undefined);
}

let summaries: { failed: string; succeeded: string } | undefined;

/** What is kept in place of a record that is too large. */
export function summaryOfRecord(answer: Answer): string {
  summaries ??= { failed: summaryOf("failed"), succeeded: summaryOf("succeeded") };
  return answer.kind === "failure" ? summaries.failed : summaries.succeeded;
}

const replayedError = ({ status }: Recorded) =>
  new ApiError(codeOfStatus(status) ?? "conflict", "An earlier call with this idempotency key failed");

/** What `next()` gives middleware in place of the method's own outcome. The caller gets the record, whatever they make of it. */
export function replayedValue(recorded: Recorded, returns: SchemaLike): unknown {
  if (recorded.failed) throw replayedError(recorded);
  return decode(returns, recorded.body);
}

/** Puts a record's status and headers on a response, beside what middleware has set this time. */
export function replayedAnswer(recorded: Recorded, draft: ResponseDraft): Answer {
  const { failed, status, headers, body } = recorded;
  const fresh = new Map(draft.entries());
  for (const [name, values] of headers)
    if (!fresh.has(name)) for (const value of values) draft.headers.append(name, value);
  draft.headers.set(REPLAYED_HEADER, "true");
  if (failed) return { kind: "failure", status, body, error: replayedError(recorded) };
  draft.status = status;
  return { kind: "result", result: { form: "json", body } };
}
