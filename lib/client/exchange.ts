import { mayBeBatched, type Method } from "../contract/describe.js";
import { isBytes } from "../schema/kinds.js";
import { CallError } from "../wire/call-error.js";
import { CURSOR_HEADER, KEY_HEADER } from "../wire/protocol.js";
import type { TransportRequest, TransportResponse } from "../wire/transport.js";
import { sendInBatch } from "./batch.js";
import type { Outgoing } from "./outgoing.js";
import { refresherOf } from "./refresh.js";
import { headersOf } from "./request.js";
import { headerOf } from "./response.js";
import { backOff, isTransient } from "./retry.js";

/** An application's own key stands. Its own cursor is only where the stream starts. */
function withOwnHeaders(headers: TransportRequest["headers"], { span, key, cursor }: Outgoing): typeof headers {
  return {
    ...(span?.fields as object),
    ...(key && { [KEY_HEADER]: key }),
    ...headers,
    ...(cursor && { [CURSOR_HEADER]: cursor }),
  };
}

async function sendOnce(call: Outgoing): Promise<TransportResponse> {
  const { plan, path, body, deadline, settings, span, key, cursor } = call;
  const { transport, baseUrl, withCredentials, onUploadProgress, onDownloadProgress } = settings;
  const { verb, streams } = plan.method;
  const headers = await headersOf(plan, body, settings);
  if (deadline.reason) throw deadline.reason;
  const request = {
    title: plan.title,
    baseUrl,
    path,
    verb,
    headers: (span ?? key ?? cursor) ? withOwnHeaders(headers, call) : headers,
    body,
    streams,
    mostBytes: plan.isDownload ? settings.limits.downloadBytes : settings.limits.responseBytes,
    stop: deadline,
    withCredentials,
    onUploadProgress,
    onDownloadProgress,
  };
  const isPlain = settings.batchCalls && !onUploadProgress && !onDownloadProgress && !headers[KEY_HEADER];
  if (!isPlain || !mayBeBatched(plan.method)) return transport.send(request);
  return sendInBatch(
    request,
    headers,
    { path, body: (body as string | undefined) ?? "", key, trace: span?.fields },
    settings,
  );
}

/** Lets go of a streamed body that nobody will read. */
function discard({ body }: TransportResponse): void {
  if (!isBytes(body)) body.return?.().catch(() => undefined);
}

function attemptsFor({ idempotent, once, resumable }: Method, allowed = 1): number {
  if (resumable) return Infinity;
  return idempotent || once ? allowed : 1;
}

/** Sends a call until it has its final response. */
export async function exchange(call: Outgoing): Promise<TransportResponse> {
  const { plan, deadline, settings } = call;
  const { auth, retry, onResponse } = settings;
  const attempts = attemptsFor(plan.method, retry?.attempts);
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
