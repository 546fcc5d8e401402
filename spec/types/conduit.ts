// The RealWorld "Conduit" API. Checked by `npm run typecheck`, with inferred.ts.
import { arg, contract, field, type SchemaLike, t } from "class-remoting";
import { ArrayMaxSize, IsEmail, IsUrl, Length, Max, Min, MinLength } from "class-validator";

export class Taken extends Error {
  @field(t.enum(["email", "username"])) field!: "email" | "username";
}
export class BadCredentials extends Error {
  @field(t.int) attemptsLeft!: number;
}
const text = t.nullable(t.string);
export const Profile = t.object({ username: t.string, bio: text, image: text, following: t.boolean });
export const User = t.extend(t.omit(Profile, "following"), { email: t.string, token: t.string });
export class Login {
  @field(t.string) @IsEmail() email!: string;
  @field(t.string) @MinLength(8) password!: string;
}
export class NewUser extends Login {
  @field(t.string) @Length(3, 30) username!: string;
}
export const UserPatch = t.partial(t.extend(NewUser, { bio: text, image: t.nullable(t.checked(t.string, IsUrl())) }));
export class NewArticle {
  @field(t.string) @Length(1, 120) title!: string;
  @field(t.string) @Length(1, 300) description!: string;
  @field(t.string) @MinLength(1) body!: string;
  @field(t.array(t.string)) @ArrayMaxSize(10) tagList!: string[];
}
export class Article extends t.extend(NewArticle, {
  slug: t.string,
  createdAt: t.date,
  updatedAt: t.date,
  favorited: t.boolean,
  favoritesCount: t.int,
  author: Profile,
}) {}
export const Comment = t.object({ id: t.int, createdAt: t.date, body: t.string, author: Profile });
export const Paging = t.object({
  limit: t.default(t.checked(t.int, Min(1), Max(100)), 20),
  offset: t.default(t.checked(t.int, Min(0)), 0),
});
const filter = t.option(t.string);
export const ArticleFilter = t.extend(Paging, { tag: filter, author: filter, favorited: filter });
export const Page = <S extends SchemaLike>(item: S) => t.object({ items: t.array(item), total: t.int });

const ArticlePage = Page(t.omit(Article, "body"));
const meta = { signedIn: true };
const slug = arg("slug", t.string);
const username = arg("username", t.string);

export class Users extends contract("Users", {
  register: { args: [NewUser], returns: User, throws: { Taken } },
  login: { args: [Login], returns: User, throws: { BadCredentials } },
  me: { returns: User, meta },
  update: { args: [UserPatch], returns: User, throws: { Taken }, meta },
}) {}
export class Profiles extends contract("Profiles", {
  get: { args: [username], returns: Profile },
  follow: { args: [username], returns: Profile, meta },
  unfollow: { args: [username], returns: Profile, meta },
}) {}
export class Articles extends contract("Articles", {
  list: { args: [ArticleFilter], returns: ArticlePage },
  feed: { args: [Paging], returns: ArticlePage, meta },
  get: { args: [slug], returns: Article },
  create: { args: [NewArticle], returns: Article, meta },
  update: { args: [slug, t.partial(NewArticle)], returns: Article, meta },
  delete: { args: [slug], meta },
  favorite: { args: [slug], returns: Article, meta },
  unfavorite: { args: [slug], returns: Article, meta },
  tags: { returns: t.array(t.string) },
}) {}
export class Comments extends contract("Comments", {
  list: { args: [slug, t.default(t.int, 20)], returns: t.array(Comment) },
  add: { args: [slug, arg("body", t.string, MinLength(1))], returns: Comment, meta },
  delete: { args: [slug, arg("id", t.int)], meta },
}) {}
