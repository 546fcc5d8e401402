import { dehydrate, QueryClient } from "@tanstack/react-query";
import { encodeState } from "class-remoting/query";
import { inProcess } from "class-remoting/server";
import { headers } from "next/headers";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { NotFound } from "@/contract";
import { type AllQueries, queriesOver } from "@/queries";
import { Hydrate } from "@/ui/providers";
import { api } from "./api";

const transport = inProcess(api);

type Load = (client: QueryClient, queries: AllQueries) => Promise<unknown>[];

/** Runs queries in this process, as whoever asked for the page, and hands their data to the components inside. */
export async function prefetched(load: Load, children: ReactNode) {
  const queries = queriesOver({ transport, headers: { cookie: (await headers()).get("cookie") ?? undefined } });
  const client = new QueryClient({ defaultOptions: { queries: { retry: false } } });
  await Promise.all(load(client, queries)).catch((error: unknown) => {
    if (error instanceof NotFound) notFound();
    throw error;
  });
  return <Hydrate state={encodeState(dehydrate(client), queries)}>{children}</Hydrate>;
}
