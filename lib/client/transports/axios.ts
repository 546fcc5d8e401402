import { isHooked, noticeClosedSockets } from "#platform";
import { Axios, type AxiosInstance, type AxiosRequestConfig, type AxiosResponse, type GenericAbortSignal } from "axios";
import { isBytes } from "../../schema/kinds.js";
import { memoize } from "../../schema/memoize.js";
import { CallError } from "../../wire/call-error.js";
import type { ResponseHeaders, Stop, Transport, TransportRequest, TransportResponse } from "../../wire/transport.js";
import { encodeUtf8 } from "../../wire/utf8.js";
import { badResponse, networkError, noValidUrl, oversized, withoutRequest } from "../errors.js";
import { chunksOf, contentOf, signalOf } from "./http.js";

type Instance = Pick<AxiosInstance, "request"> & {
  defaults: Pick<AxiosRequestConfig, "adapter" | "timeout" | "maxContentLength" | "withCredentials">;
};

// Not `axios.create()`, which would copy whatever the application has put on the global axios, credentials included.
const ownAxios: Instance = new Axios({
  adapter: ["xhr", "http", "fetch"],
  xsrfCookieName: "XSRF-TOKEN",
  xsrfHeaderName: "X-XSRF-TOKEN",
});

// axios would parse and trim what looks like JSON, and round its numbers.
const untouched = [(data: unknown) => data];
const anyStatus = () => true;
const inBrowser = "XMLHttpRequest" in globalThis;

/** All that axios itself uses of a signal. Node 20's own costs a sixth of a whole call on loopback. */
function lightSignal(stop: Stop): GenericAbortSignal {
  const removers = new Map<unknown, () => void>();
  const signal = {
    get aborted() {
      return !!stop.reason;
    },
    addEventListener: (_: string, listener: () => void) => removers.set(listener, stop.onStop(listener.bind(signal))),
    removeEventListener: (_: string, listener: () => void) => removers.get(listener)?.(),
  };
  return signal;
}

/** A stream goes by fetch in a browser, and must behave there as a call by XMLHttpRequest does. */
function forStream(config: AxiosRequestConfig, { defaults }: Instance): AxiosRequestConfig {
  const withCredentials = config.withCredentials ?? defaults.withCredentials;
  return {
    ...config,
    responseType: "stream",
    // The fetch adapter's timeout would run on, and cut a healthy stream.
    timeout: 0,
    // For the fetch adapter, false means no cookies even for the page's own origin.
    withCredentials: withCredentials || ("same-origin" as never),
    ...((Array.isArray(defaults.adapter) || defaults.adapter === "xhr") && { adapter: ["http", "fetch"] }),
  };
}

function configOf(request: TransportRequest, instance: Instance): AxiosRequestConfig {
  const { baseUrl, path, verb, streams, mostBytes, stop, withCredentials, onUploadProgress, onDownloadProgress } =
    request;
  const { headers, body } = contentOf(request);
  const config: AxiosRequestConfig = {
    url: baseUrl + path,
    method: verb,
    // axios drops Content-Type when the body is undefined.
    data: body ?? null,
    // The fetch adapter names itself, which in Firefox is one more header for CORS to allow.
    headers: inBrowser ? { "user-agent": false, ...headers } : headers,
    // A user's interceptors and adapter may need a real signal.
    signal: instance === ownAxios ? lightSignal(stop) : signalOf(stop),
    withCredentials,
    onUploadProgress,
    onDownloadProgress,
    responseType: "arraybuffer",
    transformRequest: untouched,
    transformResponse: untouched,
    validateStatus: anyStatus,
    maxRedirects: 0,
  };
  if (streams) return forStream(config, instance);
  if (mostBytes < sizeLimitOf(instance)) config.maxContentLength = mostBytes;
  return config;
}

function sizeLimitOf({ defaults: { maxContentLength = -1 } }: Instance): number {
  return maxContentLength < 0 ? Infinity : maxContentLength;
}

interface AxiosFault {
  isAxiosError?: boolean;
  code?: string;
  message: string;
  cause?: unknown;
  response?: AxiosResponse<unknown>;
}

/** Only `network` is ever retried, so what would fail again must have another code. */
function errorOf(error: unknown, { title, mostBytes }: TransportRequest): CallError {
  const { code = "", message, cause } = Object(error) as AxiosFault;
  const details = { cause: withoutRequest(error) };
  if (code === "ERR_INVALID_URL" || /Invalid URL|parse URL/.test(message)) return noValidUrl(title);
  if (message.includes(`maxContentLength size of ${mostBytes} `)) return oversized(title, mostBytes);
  if (message.includes("maxContentLength"))
    return badResponse(title, `is too large for your axios instance: ${message}`);
  if (code === "ERR_CANCELED") return new CallError("aborted", `${title} was cancelled through axios`, details);
  if (/^ERR_(BAD_REQUEST|BAD_OPTION|NOT_SUPPORT|FR_MAX_BODY)/.test(code))
    return new CallError("invalid_argument", `${title} was not sent by axios: ${message}`, details);
  // A deadline of the user's own instance has no cause. With one, it is the system that gave up on the connection.
  if (!cause && (code === "ECONNABORTED" || code === "ETIMEDOUT"))
    return new CallError("timeout", `${title}: ${message}`);
  return networkError(title, error);
}

/** An instance's own timeout, for a stream: it ends at the headers. */
function untilHeaders<T>(sending: Promise<T>, title: string, timeout: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const expire = () => reject(new CallError("timeout", `${title}: timeout of ${timeout}ms exceeded`));
    const timer = setTimeout(expire, timeout);
    void sending.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** A plain `Uint8Array`. A slice of Node's shared pool is copied out of it. */
function bytesOf(data: unknown): Uint8Array | undefined {
  if (data === undefined || data === null) return new Uint8Array();
  if (typeof data === "string") return encodeUtf8(data);
  if (isBytes(data))
    return new Uint8Array(data.length === data.buffer.byteLength ? (data.buffer as ArrayBuffer) : data);
  const isBuffer = Object.prototype.toString.call(data) === "[object ArrayBuffer]";
  return isBuffer ? new Uint8Array(data as ArrayBuffer) : undefined;
}

/** Over HTTP/2, axios takes a stream that was reset, or whose session ended, for a whole answer. */
function isCut({ headers, request }: AxiosResponse<unknown>, bytes: Uint8Array): boolean {
  const { rstCode } = Object(request) as { rstCode?: number };
  return !!rstCode && bytes.length !== Number(headers["content-length"]);
}

function responseOf(given: unknown, request: TransportRequest): TransportResponse {
  const { title, streams } = request;
  const response = Object(given) as AxiosResponse<unknown>;
  const { status, data } = response;
  const body = (streams && chunksOf(data, (error) => errorOf(error, request))) || bytesOf(data);
  if (typeof status !== "number" || !body)
    throw badResponse(
      title,
      "was replaced by an interceptor or an adapter. They must leave axios's response, and its data, as they are",
    );
  if (isBytes(body) && isCut(response, body)) throw networkError(title, new Error("the connection ended early"));
  return { status, headers: { ...(response.headers as ResponseHeaders) }, body };
}

const transportOn = memoize((instance: Instance): Transport => {
  async function send(request: TransportRequest): Promise<TransportResponse> {
    const config = configOf(request, instance);
    const { timeout } = instance.defaults;
    const pause = noticeClosedSockets();
    if (pause) await pause;
    let response: unknown;
    try {
      const sending = instance.request(config);
      response = await (request.streams && timeout ? untilHeaders(sending, request.title, timeout) : sending);
    } catch (error) {
      const fault = Object(error) as AxiosFault;
      // Anything else comes from the user's interceptors, and is theirs to see.
      if (!fault.isAxiosError && fault.code !== "ERR_INVALID_URL") throw error;
      // An interceptor has put back axios's way of rejecting a status.
      if (!fault.message.startsWith("Request failed with status")) throw errorOf(error, request);
      response = fault.response;
    }
    return responseOf(response, request);
  }
  return { name: "axios", send, isUnobserved: () => instance === ownAxios && !isHooked("http") };
});

/** One for each instance, so that its clients' calls can share a batch. */
export const axiosTransport = (instance: Instance = ownAxios) => transportOn(instance);
