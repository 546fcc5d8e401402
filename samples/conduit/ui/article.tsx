"use client";
import { useMutation, useQuery, useSuspenseQuery } from "@tanstack/react-query";
import Link from "next/link";
import { useRouter } from "next/navigation";
import Markdown from "react-markdown";
import { NewComment } from "@/contract";
import { remote } from "@/queries";
import { Favorite } from "./favorite";
import { Field, Form } from "./form";
import { Byline, Problem, Tags } from "./parts";
import { useMe } from "./providers";

const { articles, comments } = remote;

function Comments({ slug }: { slug: string }) {
  const me = useMe();
  const { data = [] } = useQuery(comments.list.queryOptions([slug]));
  const add = useMutation(comments.add.mutationOptions());
  const remove = useMutation(comments.delete.mutationOptions());
  return (
    <section className="comments">
      <h3>Comments</h3>
      {data.map(({ id, author, createdAt, body }) => (
        <div className="comment" key={id}>
          <header>
            <Byline author={author} at={createdAt} />
            {author.username === me?.username && <button onClick={() => remove.mutate([id])}>Remove</button>}
          </header>
          <p>{body}</p>
        </div>
      ))}
      <Problem message={remove.error?.message} />
      {me ? (
        <Form
          key={data.length}
          schema={NewComment}
          action="Post"
          submit={(comment) => add.mutateAsync([slug, comment])}
        >
          <Field name="body" label="Your comment" rows={3} />
        </Form>
      ) : (
        <p className="note">
          <Link href="/login">Sign in</Link> to comment.
        </p>
      )}
    </section>
  );
}

export function ArticleView({ slug }: { slug: string }) {
  const [router, me] = [useRouter(), useMe()];
  const { data: article } = useSuspenseQuery(articles.get.queryOptions([slug]));
  const remove = useMutation(articles.delete.mutationOptions({ onSuccess: () => router.replace("/") }));
  return (
    <main className="page">
      <article className="full">
        <h1>{article.title}</h1>
        <p className="lead">{article.description}</p>
        <header>
          <Byline author={article.author} at={article.createdAt} note={`${article.minutesToRead()} min read`} />
          {article.author.username === me?.username && (
            <>
              <button onClick={() => router.push(`/editor/${slug}`)}>Edit</button>
              <button onClick={() => confirm("Delete this article?") && remove.mutate([slug])}>Delete</button>
            </>
          )}
          <Favorite article={article} />
        </header>
        <Problem message={remove.error?.message} />
        <div className="text">
          {/* It shows HTML as text, and drops a link that would run a script. A picture would tell its host who reads. */}
          <Markdown disallowedElements={["img"]}>{article.body}</Markdown>
        </div>
        <Tags tags={article.tagList} />
      </article>
      <Comments slug={slug} />
    </main>
  );
}
