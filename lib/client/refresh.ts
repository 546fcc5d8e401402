import { memoize } from "../schema/memoize.js";
import { CallError } from "../wire/call-error.js";
import { servesOneUser } from "../wire/runtime.js";
import { withoutRequest } from "./errors.js";
import type { Auth } from "./options.js";

/** An attempt that has met a 401. */
interface Refusal {
  /** The credentials that it was sent with, as one text. */
  sent: string;
  /** Those that it would be sent with now. */
  present: () => Promise<string>;
  /** It was sent long ago, so a refresh that has failed since then says nothing of the present. */
  isLate: boolean;
}

export type Refresh = (refusal: Refusal) => Promise<void>;

/** One call of `auth.refresh`, and the credentials whose refusal began it. */
interface Run {
  credentials: string;
  outcome: Promise<void>;
}

/** Runs one refresh for all the calls of one user. */
export const refresherOf = memoize((auth: Auth) => {
  const running = new Map<string, Run>();
  let lastEnded: Run | undefined;
  let isStarting = false;
  let hasFailed = false;

  async function refresh(): Promise<void> {
    try {
      isStarting = true;
      const refreshing = new Promise((resolve) => resolve(auth.refresh?.()));
      isStarting = false;
      await refreshing;
      hasFailed = false;
    } catch (cause) {
      hasFailed = true;
      // A CallError says more: that the network is down is no reason to sign the user out.
      throw cause instanceof CallError
        ? cause
        : new CallError("unauthenticated", "auth.refresh failed", { status: 401, cause: withoutRequest(cause) });
    }
  }

  function start(credentials: string): Promise<void> {
    const outcome = refresh().finally(() => {
      running.delete(credentials);
      lastEnded = run;
    });
    const run: Run = { credentials, outcome };
    running.set(credentials, run);
    return outcome;
  }

  /**
   * On a server, other credentials may be another user's, since `auth` can read the async context. So their failure is not passed on.
   * They may also be this user's, whose refresh token must not be used twice. Then that refresh changes this call's credentials too.
   */
  async function follow({ outcome }: Run, { sent, present }: Refusal): Promise<void> {
    await outcome.catch(() => undefined);
    if ((await present()) === sent) await (running.get(sent)?.outcome ?? start(sent));
  }

  /**
   * Asked before a call gets its token. Gives what that call waits for if it meets a 401: a late 401 shares the
   * outcome of the refresh that it would have joined. A call that `refresh()` makes itself must not wait for it.
   */
  return (): Refresh | undefined => {
    if (isStarting) return undefined;
    const seen = lastEnded;
    return (refusal) => {
      const { sent, isLate } = refusal;
      const isSettled = lastEnded !== seen && !(isLate && hasFailed);
      const [oldest] = running.values();
      const run = running.get(sent) ?? oldest ?? (isSettled ? lastEnded : undefined);
      if (!run) return start(sent);
      return run.credentials === sent || servesOneUser() ? run.outcome : follow(run, refusal);
    };
  };
});
