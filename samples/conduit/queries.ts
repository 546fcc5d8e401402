import { type Client, createClient } from "class-remoting/fetch-client";
import { createQueries } from "class-remoting/query";
import { Articles, Comments, Profiles, Users } from "./contract";

/** The same queries, and so the same keys, on the server and in the browser. */
export function queriesOver(options: Parameters<typeof createClient>[1]) {
  return {
    users: createQueries(createClient(Users, options)),
    profiles: createQueries(createClient(Profiles, options)),
    articles: createQueries(createClient(Articles, options)),
    comments: createQueries(createClient(Comments, options)),
  };
}

export type AllQueries = ReturnType<typeof queriesOver>;
export type Filter = Parameters<Client<Articles>["list"]>[0];

export const feedOptions = ({ articles }: AllQueries, filter: Filter) =>
  articles.list.infiniteQueryOptions((offset: number) => [{ ...filter, offset }], {
    initialPageParam: 0,
    getNextPageParam: (page) => page.next,
  });

export const remote = queriesOver({ baseUrl: "/api", batch: true });
