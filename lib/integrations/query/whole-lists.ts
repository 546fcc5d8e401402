// Whether a list's stream had come to its end. That lies in the query's state, so it is stored and hydrated with the list.
import type { Query, QueryClient } from "@tanstack/query-core";

type ListState = Query["state"] & { isWhole?: boolean };

export function isWhole({ state, options }: Query): boolean {
  // A reset brings the initial data back, and leaves the mark.
  const isInitial = options.initialData !== undefined && state.dataUpdateCount === 0;
  return !!(state as ListState).isWhole && state.data !== undefined && !isInitial;
}

/** Whether the data came from a stream that had not ended. Initial data is neither that nor whole. */
const isPart = ({ state }: Query) => (state as ListState).isWhole === false && state.data !== undefined;

/** The `staleTime` "static" would take a part as it is, though it has been invalidated. */
export function keepPartsStale(query: Query): void {
  const isStaleByTime = query.isStaleByTime.bind(query);
  query.isStaleByTime = (staleTime) => isPart(query) || isStaleByTime(staleTime);
}

/* eslint-disable @typescript-eslint/no-deprecated -- applications call these two, and TanStack 5.89 has no others */
/** `ensureQueryData` takes any data that is there, and asks neither the query nor its options. */
export function ensureWholeLists(client: QueryClient): void {
  const ensure = client.ensureQueryData.bind(client);
  client.ensureQueryData = (options) => {
    const query = client.getQueryCache().get(client.defaultQueryOptions(options).queryHash);
    return query && isPart(query) ? client.fetchQuery(options) : ensure(options);
  };
}
/* eslint-enable @typescript-eslint/no-deprecated */

export function markWhole(query: Query, isWhole: boolean): void {
  if ((query.state as ListState).isWhole !== isWhole) query.setState({ isWhole } as ListState);
}

/** TanStack resolves a cancelled fetch with the query's data, which must not be a part. So it gets the last whole list, or none. */
export function undoIfCancelled(query: Query, signal: AbortSignal): void {
  const before = isWhole(query) ? query.state : { data: undefined, status: "pending", isWhole: false };
  signal.addEventListener("abort", () => {
    if (query.state.fetchStatus === "idle") query.setState({ ...before, fetchStatus: "idle" } as ListState);
  });
}
