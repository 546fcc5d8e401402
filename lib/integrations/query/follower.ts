// To TanStack, a live query is one fetch that lasts as long as its stream. By itself it would not start that fetch while the
// data is fresh, and would have every invalidation wait for its end. It has no option for either, so a follower watches the
// query, and stands in for its `fetch`.
import type { Query, QueryClient, QueryFunctionContext, QueryObserverOptions } from "@tanstack/query-core";
import { memoize } from "../../schema/memoize.js";
import { CallError } from "../../wire/call-error.js";
import { ensureWholeLists, isWhole, keepPartsStale, markWhole, undoIfCancelled } from "./whole-lists.js";

type FetchArguments = Parameters<Query["fetch"]>;

/** On the query, so that it has one follower among all copies of this library. */
const FOLLOWER = Symbol.for("class-remoting.follower");

const followerOf = (query: object) => Reflect.get(query, FOLLOWER) as Follower | undefined;

/** Whether these are a component's options, as Suspense fetches with, and not a prefetch's. */
function isForRendering(options: object): boolean {
  const { suspense, _optimisticResults } = options as QueryObserverOptions;
  return !!(suspense ?? _optimisticResults);
}

const watch = memoize((client: QueryClient) =>
  client.getQueryCache().subscribe(({ type, query }) => followerOf(query)?.notice(type)),
);

const watchLists = memoize(ensureWholeLists);

/**
 * What a fetch was started for, which says when it ends. `mount`: with the stream, or at the unmount. `first`: at the first item,
 * for Suspense or a prefetch of a live query, since nothing else would close it. `whole`: with the stream, for a prefetch of a list.
 */
type Purpose = "mount" | "first" | "whole";

/** Keeps one query's stream open while it is mounted. */
export class Follower {
  /** Of the present fetch, or else the last. Undefined while a fetch that began before this follower has made no attempt. */
  purpose: Purpose | undefined;
  /** Of the present fetch, which its attempts share. */
  private signal: AbortSignal | undefined;
  /** Known from its first attempt. */
  client: QueryClient | undefined;
  private hasEnded = false;
  /** Up to this count, the query's failures do not keep its stream closed. */
  private excusedErrors = -1;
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
    return followerOf(query) ?? new Follower(query, isList);
  }

  /** For an attempt that is beginning. Throws the failure that it is to have. */
  static ofAttempt(query: Query, isList: boolean, { client, signal }: QueryFunctionContext): Follower {
    watch(client);
    if (isList) watchLists(client);
    const isFirst = !followerOf(query);
    const follower = Follower.of(query, isList);
    follower.purpose ??= follower.purposeOf(isFirst && query.isActive(), query.options);
    follower.client = client;
    follower.begin(signal);
    return follower;
  }

  private constructor(
    private readonly query: Query,
    private readonly isList: boolean,
  ) {
    Object.defineProperty(query, FOLLOWER, { value: this });
    this.fetch = query.fetch.bind(query);
    // Only an invalidation and a refetch say whether to cancel.
    query.fetch = (...args) => (args[1]?.cancelRefetch === undefined ? this.join(...args) : this.refetch(...args));
    if (isList) this.guardList();
    this.notice();
  }

  private guardList(): void {
    const { query } = this;
    keepPartsStale(query);
    const cancel = query.cancel.bind(query);
    query.cancel = (how) => {
      // Cancelling a prefetch takes its part away, which a mounted list is showing. That stream would be opened again anyway.
      const isShown = how?.revert && this.purpose === "whole" && !this.isIdle && query.isActive();
      if (!isShown) return cancel(how);
      this.restart();
      return Promise.resolve();
    };
  }

  private get isIdle(): boolean {
    return this.query.state.fetchStatus === "idle";
  }

  private purposeOf(isMounted: boolean, options: object): Purpose {
    if (isMounted) return "mount";
    return this.isList && !isForRendering(options) ? "whole" : "first";
  }

  private begin(signal: AbortSignal): void {
    const { query, carried } = this;
    // It may have been unmounted while it waited for the network, before its cache was watched.
    if (this.wasActive && !query.isActive()) void query.cancel({ revert: true });
    if (this.purpose === "whole") {
      if (signal !== this.signal) undoIfCancelled(query, signal);
      // A query that is dehydrated now gets its data from this fetch's promise.
      if (query.state.data === undefined) markWhole(query, true);
    }
    this.signal = signal;
    this.carried = undefined;
    this.hasEnded = false;
    if (carried) throw carried.error;
  }

  private start(purpose: Purpose, ...args: FetchArguments): Promise<unknown> {
    if (this.isIdle) {
      // After a reset, whoever awaited the first item now awaits this fetch.
      const isStillAwaited = purpose === "mount" && this.purpose === "first" && this.query.state.data === undefined;
      if (!isStillAwaited) this.purpose = purpose;
      // An unmount that has not been looked at yet must not cancel this fetch.
      this.wasActive &&= purpose === "mount";
      this.hasFailed = false;
      this.carried = undefined;
    }
    this.excusedErrors = this.query.state.errorUpdateCount;
    const fetched = this.fetch(...args);
    fetched.catch(() => undefined);
    return fetched;
  }

  private restart(carried?: { error: unknown }, options?: FetchArguments[0]): void {
    void this.query.cancel({ silent: true });
    this.carried = carried;
    this.hasFailed = !!carried;
    void this.start("mount", options);
  }

  /** Whoever asks for the data of a mounted stream gets it as soon as there is any. */
  private join(...args: FetchArguments): Promise<unknown> {
    const { data } = this.query.state;
    const wasOpen = !this.isIdle;
    const options = args[0] ?? this.query.options;
    const fetched = this.start(this.purposeOf(this.query.isActive(), options), ...args);
    const { purpose } = this;
    if (this.isList && !isForRendering(options)) return fetched.then(() => this.wholeList(purpose, args));
    if (purpose === "first") return fetched;
    if (wasOpen && data !== undefined) return Promise.resolve(data);
    return Promise.race([fetched, new Promise((resolve) => this.waiting.push(resolve))]);
  }

  /** After a fetch that a prefetch has joined, which may have been Suspense's or have been cancelled. */
  private wholeList(purpose: Purpose | undefined, args: FetchArguments): unknown {
    if (isWhole(this.query)) return this.query.state.data;
    if (purpose !== "first") throw new CallError("aborted", "The stream was closed before the list was whole");
    return this.join(...args);
  }

  /** Opens a mounted stream anew, and does not wait for it. */
  private refetch(...[options, how]: FetchArguments): Promise<unknown> {
    const { query } = this;
    if (!query.getObserversCount())
      return isWhole(query) ? this.start("whole", options) : Promise.resolve(query.state.data);
    if (how?.cancelRefetch) this.restart(undefined, options);
    else void this.start("mount", options);
    return Promise.resolve(query.state.data);
  }

  publish(data: unknown): void {
    const { query } = this;
    if (this.isList) markWhole(query, false);
    const shared = query.setData(data, { manual: true });
    if (query.state.fetchFailureCount) query.setState({ fetchFailureCount: 0, fetchFailureReason: null });
    for (const resolve of this.waiting.splice(0)) resolve(shared);
  }

  /** The stream has ended, and all of it has been published. */
  end(): void {
    if (this.isList) markWhole(this.query, true);
    else this.hasEnded = true;
  }

  /**
   * TanStack counts all the failures of one fetch. So a mounted stream that has recovered from one has its next in a new fetch. A
   * prefetch must end, and is left to fail, after which a mount tries by itself.
   */
  fail(error: unknown, hasRecovered: boolean): void {
    const { query, purpose } = this;
    if (this.isList && query.state.data === undefined) markWhole(query, false);
    if (purpose !== "mount") this.excusedErrors = query.state.errorUpdateCount + Number(hasRecovered);
    else if (hasRecovered && this.hasFailed) this.restart({ error });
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
    // So that a prefetch does not take it either.
    if (this.isList && !isWhole(this.query) && query.state.data !== undefined) query.invalidate();
    if (!isActive || !this.isIdle || !this.needsStream(isNewMount)) return;
    const observer = query.observers.find((one) => one.getCurrentResult().isEnabled);
    void this.start("mount", observer?.options);
  }

  private needsStream(isNewMount: boolean): boolean {
    const { status, data, errorUpdateCount } = this.query.state;
    if (status === "error") {
      const isExcused = errorUpdateCount <= this.excusedErrors;
      // With no data, `retryOnMount` decides.
      return isExcused || (isNewMount && data !== undefined);
    }
    if (this.isList) return !isWhole(this.query);
    return data === undefined || !this.hasEnded || isNewMount;
  }
}
