import { feedOptions } from "@/queries";
import { prefetched } from "@/server/prefetched";
import { ProfileView } from "@/ui/profile";

export default async function Page({ params, searchParams }: PageProps<"/profile/[username]">) {
  const { username } = await params;
  const filter = "favorites" in (await searchParams) ? { favoritedBy: username } : { author: username };
  return prefetched(
    (client, queries) => [
      client.fetchQuery(queries.profiles.get.queryOptions([username])),
      client.fetchInfiniteQuery(feedOptions(queries, filter)),
    ],
    <ProfileView username={username} filter={filter} />,
  );
}
