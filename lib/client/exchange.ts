import { mayBeBatched, type Method } from "../contract/describe.js";
import { delayOf } from "../contract/settings.js";
import { isBytes } from "../schema/kinds.js";
import { CallError } from "../wire/call-error.js";
import { isNextSignal } from "../wire/next-signals.js";
import { CURSOR_HEADER, KEY_HEADER } from "../wire/protocol.js";
import { servesOneUser } from "../wire/runtime.js";
import type { TransportRequest, TransportResponse } from "../wire/transport.js";
import { sendInBatch } from "./batch.js";
import { Deadline } from "./deadline.js";
import { LONGEST_SILENCE_MS } from "./events.js";
import type { Outgoing } from "./outgoing.js";
import { refresherOf } from "./refresh.js";
import { headersOf } from "./request.js";
import { headerOf, isReplayed } from "./response.js";
import { backOff, isPassing, isTransient, type Setback } from "./retry.js";

/** An application's own key stands. Its own cursor is only where the stream starts. */
function withOwnHeaders(headers: TransportRequest["headers"], { span, key, cursor }: Outgoing): typeof headers {
  return {
    ...(span?.fields as object),
    ...(key && { [KEY_HEADER]: key }),
    ...headers,
    ...(cursor && { [CURSOR_HEADER]: cursor }),
  };
}

const credentialsIn = ({ authorization, cookie }: TransportRequest["headers"]) => `${authorization}\n${cookie}`;

async function sendOnce(call: Outgoing): Promise<TransportResponse> {
  const { plan, path, body, deadline, settings, span, key, cursor } = call;
  const { transport, baseUrl, withCredentials, onUploadProgress, onDownloadProgress } = settings;
  const { verb, streams } = plan.method;
  const headers = await headersOf(plan, body, settings);
  if (deadline.reason) throw deadline.reason;
  call.sentHeaders = headers;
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
  // A batch is sent in one call's async context, where a server may keep who its user is.
  const mayShare = isPlain && mayBeBatched(plan.method) && (servesOneUser() || transport.isUnobserved?.());
  if (!mayShare) return transport.send(request);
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

/** Whether an attempt that got no answer is followed by another, if any are left. */
function isWorthAnother(error: unknown, { isResuming }: Outgoing): boolean {
  if (!isResuming) return error instanceof CallError && error.code === "network" && isPassing(error);
  // The application's own code may fail while the network is down, as `token()` does. Only that can give `internal` here.
  return error instanceof CallError ? isPassing(error) || error.code === "internal" : !isNextSignal(error);
}

/** For one attempt to resume. It grows with the failures, so that even a short `timeout` lets a slow server answer at last. */
function timeToResume({ settings, failures }: Outgoing): number {
  const timeout = delayOf(settings.timeout) ?? LONGEST_SILENCE_MS;
  return Math.max(timeout, Math.min(timeout * 2 ** (failures - 1), LONGEST_SILENCE_MS));
}

/** Does what must come between two attempts. */
async function getOver({ kind, retryAfter }: Setback, call: Outgoing): Promise<void> {
  const { plan, body, settings, isResuming, refresh, sentHeaders } = call;
  if (isResuming) {
    call.deadline.end();
    if (!call.isClosed) call.deadline = new Deadline(plan.title, 0, settings.signal);
  }
  const { deadline } = call;
  if (kind !== "refused") await deadline.wait(() => backOff(call.failures, retryAfter, deadline));
  if (isResuming) deadline.startClock(timeToResume(call));
  if (kind === "passing" || !refresh || !sentHeaders) return;
  const present = () => headersOf(plan, body, settings).then(credentialsIn);
  await deadline.wait(() => refresh({ sent: credentialsIn(sentHeaders), present, isLate: kind === "expired" }));
}

/** Sends a call until it has its final response. A stream that was cut comes back here, with that as its first `setback`. */
export async function exchange(call: Outgoing, setback?: Setback): Promise<TransportResponse> {
  const { auth, retry, onResponse } = call.settings;
  const attempts = attemptsFor(call.plan.method, retry?.attempts);
  let hasRefreshed = false;
  for (;;) {
    let response: TransportResponse;
    let isSent = false;
    try {
      if (setback) await getOver(setback, call);
      call.refresh = auth?.refresh && refresherOf(auth)();
      isSent = true;
      response = await call.deadline.wait(() => sendOnce(call));
    } catch (error) {
      const isFinal = !(isSent || call.isResuming) || !isWorthAnother(error, call);
      if (isFinal || ++call.failures >= attempts) throw error;
      setback = { kind: "passing" };
      continue;
    }

    const { status, headers } = response;
    onResponse?.({ status, headers: { ...headers } });
    if (isReplayed(response)) return response;
    // A stream may be away for longer than a token lasts.
    const mayRefresh = call.isResuming ? setback?.kind !== "refused" : !hasRefreshed;
    if (status === 401 && call.refresh && mayRefresh) {
      setback = { kind: "refused" };
      hasRefreshed = true;
    } else if (isTransient(status) && ++call.failures < attempts)
      setback = { kind: "passing", retryAfter: headerOf(response, "retry-after") };
    else return response;
    discard(response);
  }
}
