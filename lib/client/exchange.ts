import type { AxiosResponse } from "axios";
import { CallError } from "../wire/call-error.js";
import type { Deadline } from "./deadline.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { refresherOf } from "./refresh.js";
import { type Body, headersOf } from "./request.js";
import { backOff, isTransient } from "./retry.js";
import { send } from "./transport.js";

/** Lets go of a streamed body that nobody will read. */
function discard({ data }: AxiosResponse<unknown>): void {
  const stream = data as { destroy?: () => void; cancel?: () => Promise<void> } | undefined;
  stream?.destroy?.();
  stream?.cancel?.().catch(() => undefined);
}

/** Sends a call until it has its final response. This is the only place that sends anything twice. */
export async function exchange(
  plan: Plan,
  url: string,
  body: Body,
  deadline: Deadline,
  settings: Settings,
): Promise<AxiosResponse<unknown>> {
  const { auth, retry, onResponse } = settings;
  const attempts = plan.method.idempotent && retry ? retry.attempts : 1;
  let mayRefresh = !!auth?.refresh;
  for (let failures = 0; ;) {
    const refreshed = auth && mayRefresh && refresherOf(auth)();
    const outcome = await deadline.wait(async () =>
      send(plan, url, body, await headersOf(plan, body, settings), deadline.signal, settings),
    );
    let retryAfter: string | undefined;
    if (outcome instanceof CallError) {
      if (outcome.code !== "network" || ++failures >= attempts) throw outcome;
    } else {
      const { status, headers } = outcome;
      onResponse?.({ status, headers: { ...(headers as Record<string, string>) } });
      if (status === 401 && refreshed) {
        discard(outcome);
        await deadline.wait(refreshed);
        mayRefresh = false;
        continue;
      }
      if (!isTransient(status) || ++failures >= attempts) return outcome;
      discard(outcome);
      retryAfter = headers["retry-after"] as string | undefined;
    }
    await deadline.wait(() => backOff(failures, retryAfter, deadline.signal));
  }
}
