import type { Query, QueryClient } from "@tanstack/query-core";
import type { Filter } from "./types.js";

const onlyThis = (query: Query) => ({ predicate: (other: Query) => other === query });

/**
 * Invalidates, and waits for the refetch. TanStack does not restart a query's first fetch, nor one that nobody observes. What
 * those bring was read before the change, so they are invalidated again when they have it.
 */
export async function refetchAfterChange(client: QueryClient, filter: Filter): Promise<void> {
  const matching = client.getQueryCache().findAll({ ...filter, fetchStatus: "fetching" });
  const running = matching.map((query) => ({ query, promise: query.promise }));
  const refetched = client.invalidateQueries(filter);
  const again = running.flatMap(({ query, promise }) => {
    if (!promise || query.promise !== promise) return [];
    const renewed = query.fetch().then(
      () => client.invalidateQueries(onlyThis(query)),
      () => undefined,
    );
    return query.isActive() ? [renewed] : [];
  });
  await Promise.all([refetched, ...again]);
}
