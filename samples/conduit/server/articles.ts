import { randomBytes } from "node:crypto";
import { ApiError } from "class-remoting";
import { type Article, type Articles, type Comments, NotFound } from "@/contract";
import { PROFILE, rows } from "./database";

const SELECT = `select a.slug, a.title, a.description, a.body, a.tags as "tagList", a.created_at as "createdAt", ${PROFILE} as author,
    exists (select from favorites where article_id = a.id and user_id = $1) as favorited,
    (select count(*)::int from favorites where article_id = a.id) as "favoritesCount"
  from articles a join users u on u.id = a.author_id`;

const LIST = `${SELECT}
  where ($2::text is null or $2 = any (a.tags)) and ($3::text is null or u.username = $3)
    and ($4::text is null or exists (select from favorites join users on id = user_id where article_id = a.id and username = $4))
    and (not $5 or exists (select from follows where follower_id = $1 and followed_id = u.id))
  order by a.created_at desc, a.id desc limit $6 offset $7`;

const noArticle = () => new NotFound("There is no such article");

const slugOf = (title: string) =>
  [...(title.toLowerCase().match(/[a-z\d]+/g) ?? []).slice(0, 8), randomBytes(4).toString("hex")].join("-");

export async function authorOf(slug: string): Promise<number> {
  const [article] = await rows<{ id: number }>("select author_id as id from articles where slug = $1", slug);
  if (!article) throw noArticle();
  return article.id;
}

export function articles(viewerId: number | null): Articles {
  async function get(slug: string) {
    const [article] = await rows<Article>(`${SELECT} where a.slug = $2`, viewerId, slug);
    if (!article) throw noArticle();
    return article;
  }

  /** A rule that only the database can judge. The form shows it under its field. */
  async function refuseRepeatedTitle(title: string | undefined, slug = "") {
    const select = "select from articles where author_id = $1 and title = $2 and slug <> $3";
    if (!(await rows(select, viewerId, title, slug)).length) return;
    const message = "You have an article with this title already";
    throw new ApiError("invalid_argument", message, { issues: [{ path: ["article", "title"], message }] });
  }

  return {
    get,

    async list({ tag, author, favoritedBy, onlyFollowed, limit, offset }) {
      const found = await rows<Article>(LIST, viewerId, tag, author, favoritedBy, onlyFollowed, limit + 1, offset);
      return { items: found.slice(0, limit), next: found.length > limit ? offset + limit : undefined };
    },

    async create({ title, description, body, tagList }) {
      await refuseRepeatedTitle(title);
      const slug = slugOf(title);
      const insert =
        "insert into articles (author_id, slug, title, description, body, tags) values ($1, $2, $3, $4, $5, $6)";
      await rows(insert, viewerId, slug, title, description, body, [...new Set(tagList)]);
      return get(slug);
    },

    async update(slug, { title, description, body, tagList }) {
      await refuseRepeatedTitle(title, slug);
      const update = `update articles set title = coalesce($2, title), description = coalesce($3, description),
        body = coalesce($4, body), tags = coalesce($5, tags) where slug = $1`;
      await rows(update, slug, title, description, body, tagList && [...new Set(tagList)]);
      return get(slug);
    },

    async delete(slug) {
      await rows("delete from articles where slug = $1", slug);
    },

    async favorite(slug, favorited) {
      const change = favorited
        ? "insert into favorites select id, $1 from articles where slug = $2 on conflict do nothing"
        : "delete from favorites using articles where user_id = $1 and article_id = id and slug = $2";
      await rows(change, viewerId, slug);
    },

    async tags() {
      const select = "select tag from articles, unnest(tags) tag group by tag order by count(*) desc, tag limit 12";
      return (await rows<{ tag: string }>(select)).map(({ tag }) => tag);
    },
  };
}

export const comments = (viewerId: number | null): Comments => ({
  list: (slug) =>
    rows(
      `select c.id, c.body, c.created_at as "createdAt", ${PROFILE} as author
       from comments c join users u on u.id = c.author_id join articles a on a.id = c.article_id where a.slug = $2 order by c.id`,
      viewerId,
      slug,
    ),

  async add(slug, { body }) {
    const insert =
      "insert into comments (article_id, author_id, body) select id, $1, $3 from articles where slug = $2 returning id";
    if (!(await rows(insert, viewerId, slug, body)).length) throw noArticle();
  },

  async delete(id) {
    const removed = await rows(
      "delete from comments where author_id = $1 and id = $2::bigint returning id",
      viewerId,
      id,
    );
    if (!removed.length) throw new NotFound("You have no such comment");
  },
});
