import type { CallState } from "./call-state.js";
import type { Failure, Failures } from "./failure.js";
import { atMost, GRACE_MS } from "./waiting.js";

/** What a call threw. It may be anything, undefined too. */
export interface Thrown {
  error: unknown;
}

/** Gives work that was told to stop, and providers that are still being made, a moment to finish. */
function windDown(call: CallState, failures: Failures): Promise<unknown> | undefined {
  const stopping = call.abandoned?.map((work) => work.catch((error: unknown) => failures.abandoned(error, call)));
  if (!stopping?.length && !call.scope?.whenMade()) return undefined;
  return atMost(
    GRACE_MS,
    Promise.all(stopping ?? []).then(() => call.scope?.whenMade()),
  );
}

/** The work is committed, so a store that is slow or down can no longer fail the call. The jobs start in their order. */
function publish(call: CallState, failures: Failures): Promise<unknown> {
  const jobs = call.afterwards?.map((job) => job().catch((error: unknown) => failures.late(error, call)));
  return atMost(GRACE_MS, Promise.all(jobs ?? []));
}

/** The one way in which a call ends: its providers are disposed, and a disposer that throws fails it. */
export async function endCall(call: CallState, failures: Failures, thrown?: Thrown): Promise<Failure | undefined> {
  call.failed ||= !!thrown;
  const windingDown = windDown(call, failures);
  if (windingDown) await windingDown;
  let failure = thrown && (await failures.of(thrown.error, call));

  const errors: unknown[] = [];
  let isAnswered = false;
  call.ended = true;
  await call.scope?.dispose({
    hasFailed: () => call.failed,
    onError(error) {
      call.failed = true;
      if (isAnswered) void failures.late(error, call);
      else errors.push(error);
    },
  });
  isAnswered = true;
  for (const error of errors) {
    if (failure) await failures.late(error, call);
    else failure = await failures.of(error, call);
  }
  call.settled = true;
  if (call.afterwards && !call.failed) await publish(call, failures);
  return failure;
}
