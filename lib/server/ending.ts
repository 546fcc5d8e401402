// The one way in which a call ends: its providers are disposed, its ending is decided, and its listeners hear of it.
import { ApiError } from "../contract/api-error.js";
import type { Answer, Failure } from "./answer.js";
import type { CallState } from "./call-state.js";
import type { Deadline } from "./deadline.js";
import { failureOfApiError, type Failures } from "./failure.js";
import type { Ending } from "./life.js";
import type { Lifetime } from "./lifetime.js";
import { atMost, GRACE_MS, LEFTOVERS_MS } from "./waiting.js";

/** How a call's work came out, before anything is committed. A stream has no answer, and anything may be thrown. */
export type Attempt = { kind: "returned"; answer: Answer | undefined } | { kind: "threw"; error: unknown };

/** What ending a call takes of its method. */
export interface Circumstances {
  failures: Failures;
  lifetime: Lifetime;
}

interface Disposal {
  ending: Ending;
  failure: Failure | undefined;
}

/** Gives work that was told to stop, and providers that are still being made, a moment to finish. */
function windDown(call: CallState, attempt: Attempt, failures: Failures): Promise<unknown> | undefined {
  const report = (error: unknown) =>
    attempt.kind === "threw" && error === attempt.error ? undefined : failures.abandoned(error, call);
  const stopping = call.life.stragglers?.map((work) => work.catch(report));
  if (!stopping && !call.scope?.whenMade()) return undefined;
  return atMost(
    GRACE_MS,
    Promise.all(stopping ?? []).then(() => call.scope?.whenMade()),
  );
}

/** A call that has failed may have committed all the same, which only its disposers can tell. */
const endingOf = ({ life, scope }: CallState): Ending =>
  life.hasFailed ? (scope?.ending ?? "rolledBack") : "committed";

/** A disposer that throws fails the call. */
async function dispose(call: CallState, attempt: Attempt, failures: Failures): Promise<Disposal> {
  const { life } = call;
  if (attempt.kind === "threw") life.doom();
  const windingDown = windDown(call, attempt, failures);
  if (windingDown) await windingDown;
  let failure = attempt.kind === "threw" ? await failures.of(attempt.error, call) : undefined;

  const errors: unknown[] = [];
  let isDisposed = false;
  life.beginDisposal();
  await call.scope?.dispose((error) => {
    if (isDisposed) return void failures.late(error, call);
    life.doom();
    errors.push(error);
  });
  isDisposed = true;
  const ending = endingOf(call);
  for (const error of errors) {
    if (failure || life.isAnswered) await failures.late(error, call);
    else failure = await failures.of(error, call);
  }
  return { ending, failure };
}

/** The ending stands, so a store that is slow or down can no longer fail the call, nor hold its answer up for long. */
function afterListeners(call: CallState, jobs: Promise<void>[] | undefined, { failures, lifetime }: Circumstances) {
  if (!jobs?.length) return undefined;
  const done = Promise.all(jobs.map((job) => job.catch((error: unknown) => failures.late(error, call))));
  lifetime.linger(done);
  return atMost(GRACE_MS, done);
}

function finish(call: CallState, ending: Ending, answer: Answer | undefined, circumstances: Circumstances) {
  const jobs = call.life.end(ending, answer);
  const latecomers = call.scope?.whenAllDisposed();
  if (latecomers) circumstances.lifetime.linger(atMost(LEFTOVERS_MS, latecomers));
  // Not earlier, since a commit may have been given the signal too.
  if (call.method.streams) call.life.abort();
  return afterListeners(call, jobs, circumstances);
}

/** Answers a caller whose providers are still being disposed. Those that have not begun are told that the call failed. */
async function answerOverdue(
  call: CallState,
  reason: ApiError,
  later: { disposal: Promise<Disposal>; answer: Answer | undefined },
  circumstances: Circumstances,
): Promise<Failure> {
  const { life } = call;
  life.interrupt(reason);
  if (endingOf(call) === "rolledBack") {
    const failure = failureOfApiError(reason);
    circumstances.lifetime.linger(later.disposal);
    await finish(call, "rolledBack", failure, circumstances);
    return failure;
  }
  const failure = failureOfApiError(
    new ApiError("unavailable", `${reason.message}. Its commit had begun, so the outcome is unknown`),
  );
  const jobs = life.becomeOverdue();
  circumstances.lifetime.linger(
    later.disposal.then(({ ending }) =>
      finish(call, ending, ending === "committed" ? later.answer : failure, circumstances),
    ),
  );
  await afterListeners(call, jobs, circumstances);
  return failure;
}

async function disposeAndFinish(call: CallState, attempt: Attempt, circumstances: Circumstances, deadline?: Deadline) {
  const answer = attempt.kind === "returned" ? attempt.answer : undefined;
  const disposal = dispose(call, attempt, circumstances.failures);
  const disposed = await (deadline ? deadline.limitDisposal(disposal) : disposal);
  if (disposed instanceof ApiError) return answerOverdue(call, disposed, { disposal, answer }, circumstances);
  const listening = finish(call, disposed.ending, disposed.failure ?? answer, circumstances);
  if (listening) await listening;
  return disposed.failure;
}

/** Gives the failure that the caller is to get, if any. Never rejects, and waits only where it must. */
export function endCall(
  call: CallState,
  attempt: Attempt,
  circumstances: Circumstances,
  deadline?: Deadline,
): Promise<Failure | undefined> | undefined {
  if (attempt.kind === "threw" || call.scope || call.life.stragglers)
    return disposeAndFinish(call, attempt, circumstances, deadline);
  return finish(call, endingOf(call), attempt.answer, circumstances)?.then(() => undefined);
}
