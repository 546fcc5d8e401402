"use client";
import { useInfiniteQuery, useQuery } from "@tanstack/react-query";
import Link from "next/link";
import { useEffect, useRef } from "react";
import { feedOptions, type Filter, remote } from "@/queries";
import { Favorite } from "./favorite";
import { Byline, Problem, Tags } from "./parts";
import { useMe } from "./providers";

export function Feed({ filter }: { filter: Filter }) {
  const { data, error, hasNextPage, isFetching, fetchNextPage } = useInfiniteQuery(feedOptions(remote, filter));
  const end = useRef<HTMLParagraphElement>(null);
  useEffect(() => {
    if (!end.current || !hasNextPage || isFetching || error) return;
    const observer = new IntersectionObserver(([entry]) => entry.isIntersecting && fetchNextPage(), {
      rootMargin: "200px",
    });
    observer.observe(end.current);
    return () => observer.disconnect();
  }, [hasNextPage, isFetching, error, fetchNextPage]);

  // A new article moves the others down, so one may be on two pages.
  const articles = new Map(
    data?.pages.flatMap(({ items }) => items.map((article) => [article.slug, article] as const)),
  );
  return (
    <>
      {[...articles.values()].map((article) => (
        <article className="preview" key={article.slug}>
          <header>
            <Byline author={article.author} at={article.createdAt} note={`${article.minutesToRead()} min read`} />
            <Favorite article={article} />
          </header>
          <Link href={`/article/${article.slug}`} prefetch={false}>
            <h2>{article.title}</h2>
            <p>{article.description}</p>
          </Link>
          <Tags tags={article.tagList} />
        </article>
      ))}
      <Problem message={error?.message} />
      <p className="note" ref={end}>
        {hasNextPage ? "Loading more…" : articles.size ? "That is all." : "No articles are here yet."}
      </p>
    </>
  );
}

export const Tabs = ({ tabs }: { tabs: [label: string, href: string, isCurrent: boolean][] }) => (
  <nav className="tabs">
    {tabs.map(([label, href, isCurrent]) => (
      <Link key={href} href={href} aria-current={isCurrent ? "page" : undefined}>
        {label}
      </Link>
    ))}
  </nav>
);

export function Home({ filter }: { filter: Filter }) {
  const { data: tags = [] } = useQuery(remote.articles.tags.queryOptions([]));
  const { tag, onlyFollowed = false } = filter;
  const tabs: Parameters<typeof Tabs>[0]["tabs"] = [["Everyone", "/", !tag && !onlyFollowed]];
  if (useMe()) tabs.push(["Following", "/?following", onlyFollowed]);
  if (tag) tabs.push([`#${tag}`, `/?tag=${encodeURIComponent(tag)}`, true]);
  return (
    <>
      <section className="banner">
        <h1>A place to share what you know.</h1>
      </section>
      <main className="columns">
        <div>
          <Tabs tabs={tabs} />
          <Feed filter={filter} />
        </div>
        <aside>
          <h3>Popular tags</h3>
          <Tags tags={tags} />
        </aside>
      </main>
    </>
  );
}
