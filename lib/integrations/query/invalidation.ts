import type { QueryClient } from "@tanstack/query-core";
import type { Filter } from "./types.js";

/** Back online, TanStack resumes queries only after mutations. So a mutation must not wait for a query that has paused. */
function unlessPaused(work: Promise<unknown>, client: QueryClient, filter: Filter): Promise<unknown> {
  let unsubscribe: () => void;
  const paused = new Promise<void>((resolve) => {
    unsubscribe = client.getQueryCache().subscribe(({ query }) => {
      if (query.state.fetchStatus === "paused" && filter.predicate(query)) resolve();
    });
  });
  return Promise.race([work, paused]).finally(() => unsubscribe());
}

/**
 * Invalidates, and waits for the refetch. TanStack does not restart a query's first fetch, nor one that nobody observes. What
 * those would bring was read before the change, so they are restarted here, and whoever awaits them gets the new one's data.
 */
export async function refetchAfterChange(client: QueryClient, filter: Filter): Promise<void> {
  const matching = client.getQueryCache().findAll({ ...filter, fetchStatus: "fetching" });
  const running = matching.map((query) => ({ query, promise: query.promise }));
  const refetched = client.invalidateQueries(filter);
  const again = running.flatMap(({ query, promise }) => {
    if (!promise || query.promise !== promise || query.isStatic()) return [];
    // One that a server is streaming has no function of its own yet.
    if (!query.options.queryFn && !query.isActive()) {
      promise.then(
        () => query.invalidate(),
        () => undefined,
      );
      return [];
    }
    void query.cancel({ silent: true });
    const renewed = query.fetch().catch(() => undefined);
    return query.isActive() ? [renewed] : [];
  });
  await unlessPaused(Promise.all([refetched, ...again]), client, filter);
}
