"use client";
import { skipToken, useMutation, useQuery } from "@tanstack/react-query";
import { useRouter } from "next/navigation";
import { type Article, NewArticle } from "@/contract";
import { remote } from "@/queries";
import { SignInFirst } from "./account";
import { Field, Form } from "./form";
import { useMe } from "./providers";

const { articles } = remote;

const asTags = (given: string | string[]) =>
  String(given)
    .split(/[\s,]+/)
    .filter(Boolean);

export function Editor({ slug }: { slug?: string }) {
  const [router, me] = [useRouter(), useMe()];
  const { data: article } = useQuery(articles.get.queryOptions(slug ? [slug] : skipToken));
  const onSuccess = (saved: Article) => router.push(`/article/${saved.slug}`);
  const create = useMutation(articles.create.mutationOptions({ onSuccess }));
  const update = useMutation(articles.update.mutationOptions({ onSuccess }));
  if (!me) return <SignInFirst />;
  return (
    <main className="page">
      <h1>{slug ? "Edit article" : "New article"}</h1>
      <Form
        schema={NewArticle}
        values={{ tagList: [], ...article }}
        action="Publish"
        submit={(draft) => (slug ? update.mutateAsync([slug, draft]) : create.mutateAsync([draft]))}
      >
        <Field name="title" label="Title" />
        <Field name="description" label="What it is about" />
        <Field name="body" label="Text, in Markdown" rows={10} />
        <Field name="tagList" label="Tags, with commas between" read={asTags} />
      </Form>
    </main>
  );
}
