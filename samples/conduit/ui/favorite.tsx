"use client";
import { useMutation } from "@tanstack/react-query";
import { useRouter } from "next/navigation";
import type { Article } from "@/contract";
import { remote } from "@/queries";
import { useMe } from "./providers";

const { articles } = remote;

/** Shows the change at once. If the call fails, the cache's own value shows again. */
export function Favorite({ article }: { article: Article }) {
  const [router, me] = [useRouter(), useMe()];
  const change = useMutation(articles.favorite.mutationOptions({ scope: { id: article.slug } }));
  const favorited = change.isPending ? change.variables[1] : article.favorited;
  const count = article.favoritesCount + Number(favorited) - Number(article.favorited);
  return (
    <button
      className="favorite"
      aria-label={`Favorite ${article.title}`}
      aria-pressed={favorited}
      title={change.error?.message}
      onClick={() => (me ? change.mutate([article.slug, !favorited]) : router.push("/login"))}
    >
      ♥ {count}
    </button>
  );
}
