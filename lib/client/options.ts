import type { AxiosProgressEvent } from "axios";
import type { Method, RouteBuilder } from "../contract/describe.js";
import type { BatchOption } from "../wire/batch.js";
import type { Format } from "../wire/protocol.js";
import type { Tracing } from "../wire/tracing.js";
import type { ResponseHeaders, Transport, TransportRequest } from "../wire/transport.js";

type MaybeAsync<T> = T | Promise<T>;
type HeaderRecord = Readonly<Record<string, string | undefined>>;

/** A record, or a function that is asked on every call. A header whose value is undefined is not sent. */
export type HeaderSource = HeaderRecord | (() => MaybeAsync<HeaderRecord>);

export interface Auth {
  /** Gives the bearer token for each call, or nothing to send none. */
  token(): MaybeAsync<string | null | undefined>;
  /**
   * Gets a new token after a 401. It runs once however many of a user's calls are waiting, among all clients that
   * share this object, and each of those calls is then sent once more.
   */
  refresh?(): unknown;
}

/** Past either, the call fails with `bad_response`. */
export interface ClientLimits {
  /** The most bytes in an answer. Default 256 MiB, and no limit for a raw download. */
  responseBytes: number;
  /** The most bytes in one item of a stream. Default 32 MiB. */
  itemBytes: number;
}

export const DEFAULT_LIMITS: ClientLimits = { responseBytes: 256 * 2 ** 20, itemBytes: 32 * 2 ** 20 };

export interface ClientCall {
  /** The service's name. */
  readonly service: string;
  /** The method, with its `name`, `meta` and other options. */
  readonly method: Method;
  readonly args: readonly unknown[];
  /** The caller's signal, or else one that never aborts. */
  readonly signal: AbortSignal;
  /** Starts empty. What is set here is sent too, and wins over the client's `headers`. */
  readonly headers: Record<string, string | undefined>;
}

/** Runs once around a call, outside its retries and refreshes. `next` gives the result, or for a stream its iterable. */
export type ClientMiddleware = (call: ClientCall, next: () => Promise<unknown>) => unknown;

export interface ClientOptions {
  /** Where the API is mounted. In a browser the default is the page's own origin. */
  baseUrl?: string;
  /** Gives each method's path, as on the server. Default: `/${service}/${method}`. */
  route?: RouteBuilder;
  headers?: HeaderSource;
  auth?: Auth;
  /** Middleware around every call. The first is the outermost. */
  use?: readonly ClientMiddleware[];
  /**
   * A deadline in milliseconds for the whole call, with its retries and any refresh. For a stream it ends
   * at the headers. Default 30,000; `Infinity` or 0 sets none.
   */
  timeout?: number;
  /**
   * Sends an `idempotent` or `once` method up to `attempts` times in all, after a network error, 429, 502, 503 or 504.
   * No other method is retried.
   */
  retry?: { attempts: number };
  /** Sends and keeps cookies when the API is on another origin. */
  withCredentials?: boolean;
  /** How calls travel, in place of HTTP: `inProcess(api)`, `webSocket(url)` or `messagePort(port)`. */
  transport?: Transport;
  /** Sends the calls of one tick together, up to 20 or `calls` in a request. The API needs `batch` too. */
  batch?: BatchOption;
  /** `openTelemetry()`, for a span and a duration of each call. The trace travels in headers, which CORS must allow. */
  tracing?: Tracing;
  limits?: Partial<ClientLimits>;
  /** `msgpack`, to ask for results in it. A JSON answer is still read. */
  format?: Format;
  /** Sends a call that has top-level `t.bytes` arguments as multipart, without base64. */
  multipart?: boolean;
}

export interface CallOptions {
  /** Cancels the call, which rejects with the code `aborted`. The server's `call.signal` aborts too. */
  signal?: AbortSignal;
  /** Added to the client's headers. */
  headers?: HeaderSource;
  /** Replaces the client's deadline. */
  timeout?: number;
  /** For a `once` method: the key to use in place of a new one, so that a call can be sent again after a reload. */
  idempotencyKey?: string;
  /** Sees each response, failures and retries included, before it is decoded. Header names are in lower case. */
  onResponse?: (response: { status: number; headers: ResponseHeaders }) => void;
  /** Not called by `/fetch-client`, since fetch does not tell. */
  onUploadProgress?: (progress: AxiosProgressEvent) => void;
  onDownloadProgress?: (progress: AxiosProgressEvent) => void;
}

/** All that one client's calls go by. Later `headers` win over earlier ones. */
export interface Settings extends Omit<ClientOptions & CallOptions, "headers" | "limits"> {
  transport: Transport;
  baseUrl: string;
  timeout: number;
  /** 0 where calls go singly. */
  batchCalls: number;
  batchPath: string;
  /** For one call whose arguments were encoded before its middleware ran. Throws if they did not fit. */
  encoded?: () => TransportRequest["body"];
  headers: (HeaderSource | undefined)[];
  limits: ClientLimits & { downloadBytes: number };
}
