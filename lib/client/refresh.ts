import { memoize } from "../schema/memoize.js";
import { CallError } from "../wire/call-error.js";
import { withoutRequest } from "./errors.js";
import type { Auth } from "./options.js";

/** `isLate`: the token was taken long ago, so a refresh that has failed since then says nothing of the present. */
export type Refresh = (isLate: boolean) => Promise<void> | undefined;

/** Runs one refresh for all the calls that were sent with the same token. */
export const refresherOf = memoize((auth: Auth) => {
  let finished = 0;
  let running = false;
  let starting = false;
  let hasFailed = false;
  let latest: Promise<void> | undefined;

  async function refresh(): Promise<void> {
    try {
      running = starting = true;
      const refreshing = new Promise((resolve) => resolve(auth.refresh?.()));
      starting = false;
      await refreshing;
      hasFailed = false;
    } catch (cause) {
      hasFailed = true;
      // A CallError says more: that the network is down is no reason to sign the user out.
      throw cause instanceof CallError
        ? cause
        : new CallError("unauthenticated", "auth.refresh failed", { status: 401, cause: withoutRequest(cause) });
    } finally {
      running = false;
      finished++;
    }
  }

  /**
   * Asked before a call gets its token. Gives what that call waits for if it meets a 401: a late 401 shares the
   * outcome of the refresh that it would have joined. A call that `refresh()` makes itself must not wait for it.
   */
  return (): Refresh | undefined => {
    if (starting) return undefined;
    const seen = finished;
    return (isLate) => {
      const isSettled = seen !== finished && !(isLate && hasFailed);
      return running || isSettled ? latest : (latest = refresh());
    };
  };
});
