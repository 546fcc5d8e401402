// To TanStack, a live query is one fetch that lasts as long as its stream. By itself it would not start that fetch while the
// data is fresh, and would have every invalidation wait for its end. It has no option for either, so a follower watches the
// query, and stands in for its `fetch`.
import type { Query, QueryClient } from "@tanstack/query-core";
import { memoize } from "../../schema/memoize.js";

type FetchArguments = Parameters<Query["fetch"]>;

const followers = new WeakMap<object, Follower>();

export const isFollowed = (query: Query) => followers.has(query);

export const isSuspended = (options: object | undefined) => !!(options as { suspense?: boolean } | undefined)?.suspense;

const watch = memoize((client: QueryClient) =>
  client.getQueryCache().subscribe(({ type, query }) => followers.get(query as Query)?.notice(type)),
);

/** Keeps one query's stream open while it is mounted. */
export class Follower {
  /** Whether the present fetch was started for a mounted query. Any other is awaited, as a prefetch is. */
  isForMount = false;
  /** `cut` is also a stream that is still open. */
  private stream: "unknown" | "cut" | "ended" = "unknown";
  /** The failure that the present fetch is to begin with. */
  private carried: { error: unknown } | undefined;
  private hasFailed = false;
  private wasActive = false;
  private isNewMount = false;
  private isLooking = false;
  private isRemoved = false;
  /** Those who wait for the next item. */
  private waiting: ((data: unknown) => void)[] = [];
  private readonly fetch: Query["fetch"];

  /** With `isList`, a stream that has ended is an ordinary result, which stays until it is stale. */
  static of(query: Query, isList: boolean): Follower {
    return followers.get(query) ?? new Follower(query, isList);
  }

  /** For an attempt that is beginning. Throws the failure that it is to have. */
  static ofAttempt(query: Query, isList: boolean, client: QueryClient): Follower {
    watch(client);
    const isFirst = !followers.has(query);
    const follower = Follower.of(query, isList);
    if (isFirst) follower.isForMount = query.isActive();
    const { carried } = follower;
    follower.carried = undefined;
    follower.stream = "cut";
    if (carried) throw carried.error;
    return follower;
  }

  private constructor(
    private readonly query: Query,
    private readonly isList: boolean,
  ) {
    followers.set(query, this);
    this.fetch = query.fetch.bind(query);
    // Only an invalidation and a refetch say whether to cancel.
    query.fetch = (...args) => (args[1]?.cancelRefetch === undefined ? this.join(...args) : this.refetch(...args));
    this.notice();
  }

  private get isIdle(): boolean {
    return this.query.state.fetchStatus === "idle";
  }

  private start(isForMount: boolean, ...args: FetchArguments): Promise<unknown> {
    if (this.isIdle) {
      this.isForMount = isForMount;
      this.hasFailed = false;
      this.carried = undefined;
    }
    const fetched = this.fetch(...args);
    fetched.catch(() => undefined);
    return fetched;
  }

  private restart(carried?: { error: unknown }, options?: FetchArguments[0]): void {
    void this.query.cancel({ silent: true });
    this.carried = carried;
    this.hasFailed = !!carried;
    void this.start(true, options);
  }

  /** Whoever asks for the data of a mounted stream gets it as soon as there is any. */
  private join(...args: FetchArguments): Promise<unknown> {
    const { data } = this.query.state;
    const wasOpen = !this.isIdle;
    const fetched = this.start(this.query.isActive(), ...args);
    if (!this.isForMount || (this.isList && !isSuspended(args[0]))) return fetched;
    if (wasOpen && data !== undefined) return Promise.resolve(data);
    return Promise.race([fetched, new Promise((resolve) => this.waiting.push(resolve))]);
  }

  /** Opens a mounted stream anew, and does not wait for it. */
  private refetch(...[options, how]: FetchArguments): Promise<unknown> {
    if (this.query.getObserversCount()) {
      if (how?.cancelRefetch && this.isForMount) this.restart(undefined, options);
      else void this.start(true, options);
    }
    return Promise.resolve(this.query.state.data);
  }

  publish(data: unknown): void {
    const { query } = this;
    const shared = query.setData(data, { manual: true });
    if (query.state.fetchFailureCount) query.setState({ fetchFailureCount: 0, fetchFailureReason: null });
    for (const resolve of this.waiting.splice(0)) resolve(shared);
  }

  end(): void {
    this.stream = "ended";
  }

  /** TanStack counts all the failures of one fetch. So a stream that has recovered from one has its next in a new fetch. */
  fail(error: unknown, hasRecovered: boolean): void {
    if (hasRecovered && this.hasFailed && this.isForMount) this.restart({ error });
    this.hasFailed = true;
  }

  /** Looks at the query once TanStack has done what it does by itself. */
  notice(event?: string): void {
    this.isRemoved ||= event === "removed";
    this.isNewMount ||= event === "observerAdded";
    if (this.isLooking) return;
    this.isLooking = true;
    void Promise.resolve().then(() => {
      this.isLooking = false;
      if (!this.isRemoved) this.look();
    });
  }

  private look(): void {
    const { query, wasActive } = this;
    const isNewMount = this.isNewMount || !wasActive;
    const isActive = query.isActive();
    this.isNewMount = false;
    this.wasActive = isActive;
    if (wasActive && !isActive) void query.cancel({ revert: true });
    // The mark is stored with the state, so a part of a list is never taken for the whole, not after a reload either.
    if (this.isList && this.stream === "cut" && query.state.data !== undefined) query.invalidate();
    if (!isActive || !this.isIdle || !this.needsStream(isNewMount)) return;
    const observer = query.observers.find((one) => one.getCurrentResult().isEnabled);
    void this.start(true, observer?.options);
  }

  private needsStream(isNewMount: boolean): boolean {
    const { status, data, isInvalidated } = this.query.state;
    // With no data, `retryOnMount` decides.
    if (status === "error") return isNewMount && data !== undefined;
    if (data === undefined || this.stream === "cut") return true;
    if (this.isList) return this.stream === "unknown" && isInvalidated;
    return this.stream === "unknown" || isNewMount;
  }
}
