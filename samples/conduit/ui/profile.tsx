"use client";
import { useMutation, useSuspenseQuery } from "@tanstack/react-query";
import { type Filter, remote } from "@/queries";
import { Feed, Tabs } from "./feed";
import { Avatar, Problem } from "./parts";
import { useMe } from "./providers";

const { profiles } = remote;

export function ProfileView({ username, filter }: { username: string; filter: Filter }) {
  const me = useMe();
  const { data: profile } = useSuspenseQuery(profiles.get.queryOptions([username]));
  const follow = useMutation(profiles.follow.mutationOptions());
  const href = `/profile/${username}`;
  return (
    <>
      <section className="banner person">
        <Avatar {...profile} />
        <h1>{username}</h1>
        <p>{profile.bio}</p>
        {me && me.username !== username && (
          <button onClick={() => follow.mutate([username, !profile.following])}>
            {profile.following ? "Unfollow" : "Follow"}
          </button>
        )}
      </section>
      <main className="page">
        <Problem message={follow.error?.message} />
        <Tabs
          tabs={[
            ["Articles", href, !filter.favoritedBy],
            ["Favorites", `${href}?favorites`, !!filter.favoritedBy],
          ]}
        />
        <Feed filter={filter} />
      </main>
    </>
  );
}
