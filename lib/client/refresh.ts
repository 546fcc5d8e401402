import { memoize } from "../schema/memoize.js";
import { CallError } from "../wire/call-error.js";
import type { Auth } from "./options.js";
import { withoutRequest } from "./transport.js";

/** Runs one refresh for all the calls that were sent with the same token. */
class Refresher {
  /** Counts finished refreshes. A call notes it before it asks for its token. */
  round = 0;
  /** Set while `refresh()` is starting. A call that it makes must not wait for it. */
  starting = false;
  private running = false;
  private latest: Promise<void> | undefined;

  constructor(private readonly auth: Auth) {}

  /** A 401 that comes late, after the refresh that it would have joined, shares that refresh's outcome. */
  after(round: number): Promise<void> | undefined {
    if (!this.running && round === this.round) this.latest = this.run();
    return this.latest;
  }

  private async run(): Promise<void> {
    try {
      this.running = this.starting = true;
      const refreshing = new Promise((resolve) => resolve(this.auth.refresh?.()));
      this.starting = false;
      await refreshing;
    } catch (cause) {
      // A CallError says more: that the network is down is no reason to sign the user out.
      throw cause instanceof CallError
        ? cause
        : new CallError("unauthenticated", "The token could not be refreshed", {
            status: 401,
            cause: withoutRequest(cause),
          });
    } finally {
      this.running = false;
      this.round++;
    }
  }
}

export const refresherOf = memoize((auth: Auth) => new Refresher(auth));
