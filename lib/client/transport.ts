import axios, { type AxiosRequestConfig, type AxiosResponse } from "axios";
import { CallError } from "../wire/call-error.js";
import type { Settings } from "./options.js";
import type { Plan } from "./plan.js";
import type { Body } from "./request.js";

// An instance of our own, so that interceptors on the global axios never see these calls.
const ownAxios = axios.create();

// axios would parse and trim what looks like JSON, and round its numbers.
const untouched = [(data: unknown) => data];
const anyStatus = () => true;

/** An axios error holds the whole request, credentials included. This keeps only what it says. */
export function withoutRequest(error: unknown): unknown {
  return axios.isAxiosError(error) ? Object.assign(new Error(error.message), { code: error.code }) : error;
}

export const networkError = (plan: Plan, error: unknown) =>
  new CallError(
    "network",
    `${plan.title} got no complete answer: ${(error as Error).message || (error as { code?: string }).code}`,
    { cause: withoutRequest(error) },
  );

const { setImmediate } = globalThis as { setImmediate?: (callback: () => void) => void };
let lastSent = 0;

/**
 * If the process was busy or frozen, Node has not yet seen that the server closed a kept-alive socket,
 * and a call sent on it could not safely be sent again. A few turns of the event loop let it notice.
 */
async function noticeClosedSockets(): Promise<void> {
  for (let turn = 0; setImmediate && turn < 3; turn++) await new Promise<void>((resolve) => setImmediate(resolve));
}

/** Sends one request. Gives the response, whatever its status, or a `CallError` for a network fault. */
export async function send(
  plan: Plan,
  url: string,
  data: Body,
  headers: Record<string, string | undefined>,
  signal: AbortSignal,
  settings: Settings,
): Promise<AxiosResponse<unknown> | CallError> {
  const { axios: instance = ownAxios, withCredentials, onUploadProgress, onDownloadProgress } = settings;
  const { verb, streams } = plan.method;
  const config: AxiosRequestConfig = {
    url,
    method: verb,
    data,
    headers,
    signal,
    withCredentials,
    onUploadProgress,
    onDownloadProgress,
    responseType: streams ? "stream" : "arraybuffer",
    transformRequest: untouched,
    transformResponse: untouched,
    validateStatus: anyStatus,
    maxRedirects: 0,
  };
  // XMLHttpRequest, axios's first choice in a browser, cannot stream.
  if (streams && Array.isArray(instance.defaults.adapter)) config.adapter = ["http", "fetch"];
  if (Date.now() - lastSent > 20) await noticeClosedSockets();
  lastSent = Date.now();
  try {
    return await instance.request(config);
  } catch (error) {
    if ((error as { code?: unknown } | null)?.code === "ERR_INVALID_URL") {
      return new CallError("invalid_argument", `${plan.title} has no valid URL. Set baseUrl`);
    }
    // Anything else comes from the user's interceptors, and is theirs to see.
    if (!axios.isAxiosError(error)) throw error;
    if (error.code === "ECONNABORTED" || error.code === "ETIMEDOUT") return timedOut(plan, error);
    return networkError(plan, error);
  }
}

/** A deadline of the user's own axios instance is a timeout. The system giving up on a connection is a network fault. */
function timedOut(plan: Plan, error: Error): CallError {
  return error.cause
    ? networkError(plan, error)
    : new CallError("timeout", `${plan.title} timed out: ${error.message}`);
}
