import type { Method } from "../contract/describe.js";
import type { CallResponse } from "./response.js";

/** The request's headers, by lower-case name. */
export type RequestHeaders = Readonly<Record<string, string | undefined>>;

/** One call, as middleware, providers and `fromContext` see it. */
export interface Call<Args = unknown[]> {
  /** The name given to `@service`. */
  readonly service: string;
  /** What `@remote` declared, with `name` and `meta`. */
  readonly method: Method;
  /** The method's route, without any prefix that the host mounts it under. */
  readonly path: string;
  /** The request's headers, by lower-case name. */
  readonly headers: RequestHeaders;
  /** Aborts when the call is ended from outside, and when the client leaves, on hosts that can tell. */
  readonly signal: AbortSignal;
  readonly response: CallResponse;
  /** For a resumable stream: where its reader left off, which is untrusted, and undefined at first. Set it before each `yield`. */
  cursor?: string | undefined;
  /** The validated arguments. The body is read when they are first asked for, and the method gets the same values. */
  readonly args: () => Promise<Args>;
  /** The provider's value for this call, made on first use. */
  readonly get: <T>(provider: Provider<T>) => Promise<T>;
}

export interface ProviderOptions<T> {
  /** Runs however the call ends, before the response is sent. If it throws, the call fails. */
  dispose?(value: T, outcome: { failed: boolean }): unknown;
}

/** A value that belongs to one call. Get it with `call.get(provider)`. */
export interface Provider<T> extends ProviderOptions<T> {
  create(call: Call): T | Promise<T>;
}

/** Pairs of a provider and the value that stands in for it. */
export type StandIns = Iterable<readonly [Provider<unknown>, unknown]>;

/** Runs around a call. `next()` gives the method's result, or rejects with what the call failed with. */
export type Middleware<Args = unknown[]> = (call: Call<Args>, next: () => Promise<unknown>) => unknown;
