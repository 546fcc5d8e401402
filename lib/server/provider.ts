import type { Call, Provider, ProviderOptions } from "./call.js";
import type { CallState } from "./call-state.js";

/**
 * Declares a value that is made at most once a call, on first use. Values are disposed in reverse order of creation.
 *
 * ```ts
 * const transaction = provider(() => db.begin(), {
 *   dispose: (tx, { failed }) => (failed ? tx.rollback() : tx.commit()),
 * });
 * ```
 */
export function provider<T>(create: (call: Call) => T | Promise<T>, options: ProviderOptions<T> = {}): Provider<T> {
  return { ...options, create };
}

/** A provider of one host's own request object, or of what that host passes beside it. */
export function hostProvider<T>(host: string, part: "native" | "extra" = "native"): Provider<T> {
  return provider((call) => {
    const { origin } = (call as CallState).inbound;
    if (origin.host !== host)
      throw new Error(
        `This provider belongs to class-remoting/${host}, but the call came through class-remoting/${origin.host}`,
      );
    return origin[part] as T;
  });
}
