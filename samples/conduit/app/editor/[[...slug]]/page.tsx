import { prefetched } from "@/server/prefetched";
import { Editor } from "@/ui/editor";

export default async function Page({ params }: PageProps<"/editor/[[...slug]]">) {
  const slug = (await params).slug?.[0];
  return prefetched(
    (client, { articles }) => (slug ? [client.fetchQuery(articles.get.queryOptions([slug]))] : []),
    <Editor slug={slug} />,
  );
}
