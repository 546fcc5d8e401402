import { prefetched } from "@/server/prefetched";
import { ArticleView } from "@/ui/article";

export default async function Page({ params }: PageProps<"/article/[slug]">) {
  const { slug } = await params;
  return prefetched(
    (client, { articles, comments }) => [
      client.fetchQuery(articles.get.queryOptions([slug])),
      client.fetchQuery(comments.list.queryOptions([slug])),
    ],
    <ArticleView slug={slug} />,
  );
}
