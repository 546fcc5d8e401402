import type { RouteBuilder } from "../contract/describe.js";
import type { Format } from "../wire/protocol.js";
import type { Api } from "./api.js";
import type { Call } from "./call.js";
import type { Propagated } from "./failure.js";
import type { Endpoint } from "./host.js";

export interface Limits {
  /** The most bytes in a JSON body, counted after decompression. Default 8 MiB; past it, 413. */
  bodyBytes: number;
  /** The most bytes in a multipart body. Default 64 MiB; past it, 413. */
  uploadBytes: number;
  /** The most arrays and objects open at once in a body, its argument list included. Default 128; past it, 400. */
  depth: number;
  /** The most digits in one bigint or decimal. Default 4,096; past it, 400. */
  digits: number;
  /** The most issues reported for one call. Checking stops there. Default 100. */
  issues: number;
  values: number;
}

/** What `logger` is told about a call. It holds no argument and no header. */
export interface CallEvent {
  service: string;
  method: string;
  /** The HTTP status, or for a stream the status of its last event. 499 says that the client left first. */
  status: number;
  /** In milliseconds. */
  duration: number;
  requestBytes: number;
  responseBytes: number;
  /** What the call failed with, if it failed. */
  error?: unknown;
}

/** Extra pages of an API. `docsPage` makes one. */
export interface Docs {
  readonly path: string;
  /** @internal */
  endpoints(api: Api): Endpoint[];
}

export interface ApiOptions {
  /** Gives each method's path. Default: `/${service}/${method}`. */
  route?: RouteBuilder;
  /**
   * Sees each error that is neither an `ApiError` nor declared in `throws`. The caller gets a fixed text,
   * unless this returns `propagate(value)`.
   */
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a handler that only logs returns nothing
  onError?: (error: unknown, call: Call) => Propagated | undefined | void | Promise<Propagated | undefined | void>;
  /** Gets one event for each call, when it ends. */
  logger?: (event: CallEvent) => unknown;
  limits?: Partial<Limits>;
  /** `msgpack`, to answer with it unless a request's Accept header names only JSON. */
  format?: Format;
  /** `docsPage(...)`, to serve a page where people read and call the methods. */
  docs?: Docs;
}

const DEFAULT_LIMITS: Limits = {
  bodyBytes: 8 * 2 ** 20,
  uploadBytes: 64 * 2 ** 20,
  depth: 128,
  digits: 4096,
  issues: 100,
  values: Infinity,
};

export function limitsOf(given: Partial<Limits> = {}): Limits {
  const limits = { ...DEFAULT_LIMITS };
  for (const [name, value] of Object.entries<number | undefined>(given)) {
    if (!Object.hasOwn(limits, name))
      throw new TypeError(`limits.${name} is no limit. Use ${Object.keys(limits).join(", ")}`);
    if (value === undefined) continue;
    if (!(Number.isInteger(value) || value === Infinity) || value < 1)
      throw new TypeError(`limits.${name} must be a whole number above 0`);
    limits[name as keyof Limits] = value;
  }
  return limits;
}

/** Runs around every call. `next()` gives the method's result, or rejects with what the call failed with. */
export type Middleware = (call: Call, next: () => Promise<unknown>) => unknown;

/** What all the methods of one API share. */
export interface Settings extends Pick<ApiOptions, "onError" | "logger" | "format"> {
  limits: Limits;
  middleware: Middleware[];
}
