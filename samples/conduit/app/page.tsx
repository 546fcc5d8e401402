import { feedOptions } from "@/queries";
import { prefetched } from "@/server/prefetched";
import { Home } from "@/ui/feed";

export default async function Page({ searchParams }: PageProps<"/">) {
  const { tag, following } = await searchParams;
  const filter = { tag: [tag].flat()[0], onlyFollowed: following !== undefined };
  return prefetched(
    (client, queries) => [
      client.fetchInfiniteQuery(feedOptions(queries, filter)),
      client.fetchQuery(queries.articles.tags.queryOptions([])),
    ],
    <Home filter={filter} />,
  );
}
