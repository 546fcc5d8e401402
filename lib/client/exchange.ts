import { isBytes } from "../schema/kinds.js";
import { CallError } from "../wire/call-error.js";
import type { TransportRequest, TransportResponse } from "../wire/transport.js";
import type { Deadline } from "./deadline.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import { refresherOf } from "./refresh.js";
import { headersOf } from "./request.js";
import { headerOf } from "./response.js";
import { backOff, isTransient } from "./retry.js";

/** One call on its way: its method, its encoded arguments, and what it goes by. */
export interface Outgoing {
  plan: Plan;
  path: string;
  body: TransportRequest["body"];
  deadline: Deadline;
  settings: Settings;
}

async function sendOnce({ plan, path, body, deadline, settings }: Outgoing): Promise<TransportResponse> {
  const { transport, baseUrl, withCredentials, onUploadProgress, onDownloadProgress } = settings;
  const { verb, streams } = plan.method;
  const headers = await headersOf(plan, body, settings);
  if (deadline.reason) throw deadline.reason;
  return transport.send({
    title: plan.title,
    baseUrl,
    path,
    verb,
    headers,
    body,
    streams,
    mostBytes: plan.isDownload ? settings.limits.downloadBytes : settings.limits.responseBytes,
    stop: deadline,
    withCredentials,
    onUploadProgress,
    onDownloadProgress,
  });
}

/** Lets go of a streamed body that nobody will read. */
function discard({ body }: TransportResponse): void {
  if (!isBytes(body)) body.return?.().catch(() => undefined);
}

/** Sends a call until it has its final response. This is the only place that sends anything twice. */
export async function exchange(call: Outgoing): Promise<TransportResponse> {
  const { plan, deadline, settings } = call;
  const { auth, retry, onResponse } = settings;
  const attempts = plan.method.idempotent && retry ? retry.attempts : 1;
  let mayRefresh = !!auth?.refresh;
  let failures = 0;
  for (;;) {
    const refresh = auth && mayRefresh ? refresherOf(auth)() : undefined;
    let response: TransportResponse;
    try {
      response = await deadline.wait(() => sendOnce(call));
    } catch (error) {
      const isNetwork = error instanceof CallError && error.code === "network";
      if (!isNetwork || ++failures >= attempts) throw error;
      await deadline.wait(() => backOff(failures, undefined, deadline));
      continue;
    }

    const { status, headers } = response;
    onResponse?.({ status, headers: { ...headers } });
    if (status === 401 && refresh) {
      discard(response);
      await deadline.wait(refresh);
      mayRefresh = false;
    } else if (isTransient(status) && ++failures < attempts) {
      discard(response);
      await deadline.wait(() => backOff(failures, headerOf(response, "retry-after"), deadline));
    } else return response;
  }
}
