"use client";
import {
  type DehydratedState,
  HydrationBoundary,
  QueryClient,
  QueryClientProvider,
  useQuery,
} from "@tanstack/react-query";
import { decodeState } from "class-remoting/query";
import { type ReactNode, useMemo, useState } from "react";
import { remote } from "@/queries";

export function Providers({ children }: { children: ReactNode }) {
  // What the server has just rendered is fresh, and is not fetched again.
  const [client] = useState(() => new QueryClient({ defaultOptions: { queries: { staleTime: 60_000 } } }));
  return <QueryClientProvider client={client}>{children}</QueryClientProvider>;
}

export function Hydrate({ state, children }: { state: DehydratedState; children: ReactNode }) {
  const decoded = useMemo(() => decodeState(state, remote), [state]);
  return <HydrationBoundary state={decoded}>{children}</HydrationBoundary>;
}

export const useMe = () => useQuery(remote.users.me.queryOptions([])).data;
