import type { Method } from "../contract/describe.js";
import type { HostRequest, RequestHeaders } from "./host.js";
import { type Provider, provider, Scope } from "./provider.js";
import { type CallResponse, ResponseDraft } from "./response.js";
import type { Route } from "./route.js";

/** One call, as middleware, providers and `fromContext` see it. */
export interface Call {
  /** The name given to `@service`. */
  readonly service: string;
  /** What `@remote` declared, with `name` and `meta`. */
  readonly method: Method;
  /** The method's route, without any prefix that the host mounts it under. */
  readonly path: string;
  /** The request's headers, by lower-case name. */
  readonly headers: RequestHeaders;
  /** Aborts when the client leaves before it has its answer, on hosts that can tell. */
  readonly signal: AbortSignal;
  readonly response: CallResponse;
  /** The provider's value for this call, made on first use. */
  readonly get: <T>(provider: Provider<T>) => Promise<T>;
}

/** A call in progress. Whatever a call may not need is made on first use. */
export class CallState implements Call {
  // Private, so that a call that is logged or printed shows no credential.
  readonly #request: HostRequest;
  #aborter: AbortController | undefined;
  #ended = false;
  scope: Scope | undefined;
  draft: ResponseDraft | undefined;
  requestBytes = 0;
  /** Set when the body stopped arriving. */
  cut = false;

  constructor(
    readonly route: Route,
    request: HostRequest,
    readonly startedAt: number,
  ) {
    this.#request = request;
    if (request.replaced) this.scope = new Scope(request.replaced);
  }

  get request() {
    return this.#request;
  }
  get service() {
    return this.route.service;
  }
  get method() {
    return this.route.method;
  }
  get path() {
    return this.route.path;
  }
  get headers() {
    return this.#request.headers;
  }
  get response() {
    return (this.draft ??= new ResponseDraft());
  }

  get signal(): AbortSignal {
    if (!this.#aborter) {
      this.#aborter = new AbortController();
      this.#request.onDisconnect?.(() => this.abort());
    }
    return this.#aborter.signal;
  }

  /** Bound, so that it can be destructured. */
  get get(): Call["get"] {
    return <T>(provider: Provider<T>) => (this.scope ??= new Scope()).get(provider, this, this.#ended) as Promise<T>;
  }

  abort(): void {
    (this.#aborter ??= new AbortController()).abort();
  }

  /** Whether an error only says that the client has left. */
  isAbort(error: unknown): boolean {
    const signal = this.#aborter?.signal;
    return (
      this.cut || (!!signal?.aborted && (error === signal.reason || (error as Error | null)?.name === "AbortError"))
    );
  }

  /** Disposes the providers, and gives what they threw. With none there is nothing to wait for. */
  end(failed: boolean): Promise<unknown[]> | undefined {
    const { scope } = this;
    if (!scope) {
      this.#ended = true;
      return undefined;
    }
    return scope.settle().then(() => {
      this.#ended = true;
      return scope.dispose(failed);
    });
  }
}

/** A provider of one host's own request object. */
export function hostProvider<T>(host: string): Provider<T> {
  return provider((call) => {
    const { request } = call as CallState;
    if (request.host !== host)
      throw new Error(
        `This provider belongs to class-remoting/${host}, but the call came through class-remoting/${request.host}`,
      );
    return request.native as T;
  });
}
