// Whether a list's stream had come to its end. That lies in the query's state, so it is stored and hydrated with the list.
import type { Query } from "@tanstack/query-core";

type ListState = Query["state"] & { isWhole?: boolean };

export function isWhole({ state, options }: Query): boolean {
  // A reset brings the initial data back, and leaves the mark.
  const isInitial = options.initialData !== undefined && state.dataUpdateCount === 0;
  return !!(state as ListState).isWhole && state.data !== undefined && !isInitial;
}

export function markWhole(query: Query, isWhole: boolean): void {
  if ((query.state as ListState).isWhole !== isWhole) query.setState({ isWhole } as ListState);
}

/** For a fetch that somebody awaits, and that gives the whole list or nothing. */
export function awaitWhole(query: Query, signal: AbortSignal): void {
  const data = isWhole(query) ? query.state.data : undefined;
  // A query that is dehydrated now gets its data from this fetch's promise.
  if (query.state.data === undefined) markWhole(query, true);
  // TanStack resolves a cancelled fetch with the query's data, which must not be a part.
  signal.addEventListener("abort", () => {
    if (query.state.fetchStatus !== "idle" || isWhole(query)) return;
    query.setState({ data, status: data === undefined ? "pending" : "success" });
    markWhole(query, data !== undefined);
  });
}
