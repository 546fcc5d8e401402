import type { RouteBuilder } from "../contract/describe.js";
import type { BatchOption } from "../wire/batch.js";
import type { Format } from "../wire/protocol.js";
import type { Tracing } from "../wire/tracing.js";
import type { ErrorHandler } from "./failure.js";
import type { Endpoint } from "./http/host.js";
import type { Limits } from "./limits.js";
import type { Logger } from "./log.js";
import type { OnceOptions } from "./store/once.js";
import type { Api } from "./table.js";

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
   * unless this returns `propagate(value)`. It also sees why a store has failed.
   */
  onError?: ErrorHandler;
  /** Gets one event for each call, when it ends. */
  logger?: Logger;
  /** A deadline in milliseconds for a call, or for a stream's start. Past it the caller gets `unavailable`. Default: none. */
  timeout?: number;
  /** `openTelemetry()`, for a span and a duration of each call. */
  tracing?: Tracing;
  /** Serves batches of up to 20 calls, or of up to `calls`. */
  batch?: BatchOption;
  /** What methods with `once: true` need. */
  once?: OnceOptions;
  limits?: Partial<Limits>;
  /** `msgpack`, to answer with it unless a request's Accept header prefers JSON. */
  format?: Format;
  /** `docsPage(...)`, to serve a page where people read and call the methods. */
  docs?: Docs;
}
