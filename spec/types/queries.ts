// Checked by `npm run typecheck`, and never run.
import { InfiniteQueryObserver, MutationObserver, QueryClient, QueryObserver, skipToken } from "@tanstack/query-core";
import { type CallError, contract, t } from "class-remoting";
import { createClient } from "class-remoting/client";
import { createQueries } from "class-remoting/query";
import { redisStore } from "class-remoting/redis";
import { createTopic } from "class-remoting/server";
import { messagePort, webSocket } from "class-remoting/socket";
import { createClient as createRedis } from "redis";
import { WebSocket } from "ws";
import { Taken } from "../../samples/conduit/contract.js";

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function is<T>(): <V>(value: V & (Equal<V, T> extends true ? unknown : never)) => void;

class Api extends contract("Api", {
  find: { args: [t.int], returns: t.option(t.date), throws: { Taken } },
  feed: { returns: t.stream(t.int) },
}) {}

export const queries = createQueries(createClient(Api));
export const topic = createTopic("dates", t.date, { store: redisStore(createRedis()) });
export const transports = [webSocket("/socket", { WebSocket }), messagePort(new Worker("worker.js"))];
const client = new QueryClient();

is<Date | null>()(await client.fetchQuery(queries.find.queryOptions([1])));
export const cached: Date | null | undefined = client.getQueryData(queries.find.queryKey([1]));
const selected = new QueryObserver(
  client,
  queries.find.queryOptions(skipToken, { select: (date) => String(date) }),
).getCurrentResult();
if (selected.isSuccess) is<string>()(selected.data);
if (selected.isError) is<CallError | Taken>()(selected.error);

const paged = queries.find.infiniteQueryOptions((page: number) => [page], {
  initialPageParam: 0,
  getNextPageParam: (date) => date?.getTime(),
});
const pages = new InfiniteQueryObserver(client, paged).getCurrentResult();
if (pages.isSuccess) is<(Date | null)[]>()(pages.data.pages);

is<number>()(await client.fetchQuery(queries.feed.liveOptions([])));
await new MutationObserver(client, queries.find.mutationOptions()).mutate([1]);
// @ts-expect-error another type
queries.find.queryOptions(["1"]);
// @ts-expect-error a stream has no one result
queries.feed.queryOptions([]);
