import axios, { type AxiosRequestConfig, type AxiosResponse } from "axios";
import { noticeClosedSockets } from "#extras";
import { CallError } from "../wire/call-error.js";
import type { Aborter } from "./light-aborter.js";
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

/** Sends one request. Gives the response, whatever its status, or a `CallError` for a network fault. */
export async function send(
  plan: Plan,
  url: string,
  data: Body,
  headers: Record<string, string | undefined>,
  signal: Aborter["signal"],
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
  await noticeClosedSockets();
  try {
    return await instance.request(config);
  } catch (error) {
    if ((error as { code?: unknown } | null)?.code === "ERR_INVALID_URL") {
      return new CallError("invalid_argument", `${plan.title} has no valid URL. Set baseUrl`);
    }
    // Anything else comes from the user's interceptors, and is theirs to see.
    if (!axios.isAxiosError(error)) throw error;
    // A deadline of the user's own instance has no cause. With one, it is the system that gave up on the connection.
    const timedOut = !error.cause && (error.code === "ECONNABORTED" || error.code === "ETIMEDOUT");
    return timedOut ? new CallError("timeout", `${plan.title}: ${error.message}`) : networkError(plan, error);
  }
}
