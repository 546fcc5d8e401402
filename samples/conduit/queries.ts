import { type Client, type ClientOptions, createClient } from "class-remoting/fetch-client";
import { createQueries } from "class-remoting/query";
import { type Articles, contracts } from "./contract";

/** The same queries, and so the same keys, on the server and in the browser. */
export const queriesOver = (options: ClientOptions) => createQueries(createClient(contracts, options));

export type AllQueries = ReturnType<typeof queriesOver>;
export type Filter = Parameters<Client<Articles>["list"]>[0];

export const feedOptions = ({ articles }: AllQueries, filter: Filter) =>
  articles.list.infiniteQueryOptions((offset: number) => [{ ...filter, offset }], {
    initialPageParam: 0,
    getNextPageParam: (page) => page.next,
  });

export const remote = queriesOver({ baseUrl: "/api", batch: true });
