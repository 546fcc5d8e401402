/** What a page knows of some remote data. `Loading` and `Failed` keep the earlier data, if there was any. */
export type RemoteData<T> =
  | { readonly tag: "NotStarted" }
  | { readonly tag: "Loading"; readonly data?: T }
  | { readonly tag: "Loaded"; readonly data: T }
  | { readonly tag: "Failed"; readonly error: unknown; readonly data?: T };

interface Cases<T, R> {
  NotStarted: () => R;
  Loading: (earlier: T | undefined) => R;
  Loaded: (data: T) => R;
  Failed: (error: unknown, earlier: T | undefined) => R;
}

/** By the key and not by its value, since `undefined` can be the data. */
const hasData = <T>(remote: RemoteData<T>): remote is RemoteData<T> & { readonly data: T } => "data" in remote;

const earlier = <T>(remote: RemoteData<T>) => (hasData(remote) ? { data: remote.data } : {});

const NOT_STARTED = { tag: "NotStarted" } as const;

/**
 * Functions over `RemoteData`. Each takes the remote data first.
 *
 * ```ts
 * const refreshing = RemoteData.startLoading(RemoteData.loaded([1, 2]));
 * RemoteData.defaultValue(refreshing, []); // [1, 2]
 * ```
 */
export const RemoteData = {
  notStarted: <T = never>(): RemoteData<T> => NOT_STARTED,
  loaded: <T>(data: T): RemoteData<T> => ({ tag: "Loaded", data }),
  /** Keeps the data, so that a refresh never blanks the page. */
  startLoading: <T>(remote: RemoteData<T>): RemoteData<T> => ({ tag: "Loading", ...earlier(remote) }),
  /** Keeps the data. */
  fail: <T>(remote: RemoteData<T>, error: unknown): RemoteData<T> => ({ tag: "Failed", error, ...earlier(remote) }),

  /** Changes the data, earlier data included, and keeps the state. */
  map: <T, U>(remote: RemoteData<T>, change: (data: T) => U): RemoteData<U> =>
    hasData(remote) ? ({ ...remote, data: change(remote.data) } as RemoteData<U>) : (remote as RemoteData<never>),

  /** Goes on to other remote data. While this is loading or has failed, so is the result. */
  bind<T, U>(remote: RemoteData<T>, next: (data: T) => RemoteData<U>): RemoteData<U> {
    if (!hasData(remote)) return remote as RemoteData<never>;
    const following = next(remote.data);
    if (remote.tag === "Loading") return RemoteData.startLoading(following);
    return remote.tag === "Failed" ? RemoteData.fail(following, remote.error) : following;
  },

  /** Whether there is data, and it passes the test. */
  exists: <T>(remote: RemoteData<T>, test: (data: T) => boolean): boolean => hasData(remote) && test(remote.data),
  /** The data, earlier data included, or else the fallback. */
  defaultValue: <T, U = T>(remote: RemoteData<T>, fallback: U): T | U => (hasData(remote) ? remote.data : fallback),
  /** The data, earlier data included, or else undefined. */
  toOption: <T>(remote: RemoteData<T>): T | undefined => (hasData(remote) ? remote.data : undefined),

  hasStarted: (remote: RemoteData<unknown>): boolean => remote.tag !== "NotStarted",
  hasLoaded: (remote: RemoteData<unknown>): boolean => remote.tag === "Loaded",
  hasData,
  isLoading: (remote: RemoteData<unknown>): boolean => remote.tag === "Loading",
  /** Loading, with earlier data to show meanwhile. */
  isRefreshing: (remote: RemoteData<unknown>): boolean => remote.tag === "Loading" && hasData(remote),

  /** One function for each of the four states. Leaving one out is a compile error. */
  match<T, R>(remote: RemoteData<T>, cases: Cases<T, R>): R {
    switch (remote.tag) {
      case "NotStarted":
        return cases.NotStarted();
      case "Loading":
        return cases.Loading(remote.data);
      case "Loaded":
        return cases.Loaded(remote.data);
      case "Failed":
        return cases.Failed(remote.error, remote.data);
    }
  },
};
