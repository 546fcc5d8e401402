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

/** TanStack resolves a cancelled fetch with the query's data, which must not be a part. So it gets the last whole list, or none. */
export function undoIfCancelled(query: Query, signal: AbortSignal): void {
  const before = isWhole(query) ? query.state : { data: undefined, status: "pending", isWhole: false };
  signal.addEventListener("abort", () => {
    if (query.state.fetchStatus === "idle") query.setState({ ...before, fetchStatus: "idle" } as ListState);
  });
}
