// The RealWorld "Conduit" API. The server, the pages and their forms all go by it.
import { arg, contract, declaredError, field, type SchemaLike, t } from "class-remoting";
import { ArrayMaxSize, IsEmail, IsUrl, Length, Matches, Max, Min, MinLength } from "class-validator";

export class NotFound extends declaredError("not_found") {}
export class Taken extends declaredError("conflict", { field: t.enum(["email", "username"]) }) {}
export class BadCredentials extends declaredError("forbidden", { attemptsLeft: t.int }) {}
const text = t.nullable(t.string);
export const Profile = t.object({ username: t.string, bio: text, image: text, following: t.boolean });
export const User = t.extend(t.omit(Profile, "following"), { email: t.string });
export class Login {
  @field(t.string) @IsEmail({}, { message: "Enter an e-mail address" }) email!: string;
  @field(t.string) @Length(8, 200, { message: "Use 8 to 200 characters" }) password!: string;
}
export class NewUser extends Login {
  @field(t.string) @Matches(/^[\w-]{3,30}$/, { message: "Use 3 to 30 letters, digits or dashes" }) username!: string;
}
const image = t.nullable(t.checked(t.string, IsUrl({ protocols: ["https"], require_protocol: true })));
export class UserPatch extends t.partial(t.extend(t.omit(NewUser, "password"), { bio: text, image })) {}
export class NewArticle {
  @field(t.string) @Length(1, 120, { message: "Write a title of up to 120 characters" }) title!: string;
  @field(t.string) @Length(1, 300, { message: "Sum it up in up to 300 characters" }) description!: string;
  @field(t.string) @MinLength(1, { message: "Write something first" }) body!: string;
  @field(t.array(t.checked(t.string, Length(1, 20)))) @ArrayMaxSize(10) tagList!: string[];
}
const stored = { slug: t.string, createdAt: t.date, favorited: t.boolean, favoritesCount: t.int, author: Profile };
export class Article extends t.extend(NewArticle, stored) {
  minutesToRead(): number {
    return Math.ceil(this.body.split(/\s+/).length / 200);
  }
}
export const Comment = t.object({ id: t.int, createdAt: t.date, body: t.string, author: Profile });
export const NewComment = t.object({ body: t.checked(t.string, Length(1, 2000, { message: "Write a comment" })) });
const filter = t.option(t.string);
export const ArticleFilter = t.object({
  limit: t.default(t.checked(t.int, Min(1), Max(100)), 10),
  offset: t.default(t.checked(t.int, Min(0)), 0),
  ...{ tag: filter, author: filter, favoritedBy: filter, onlyFollowed: t.default(t.boolean, false) },
});
const Page = <S extends SchemaLike>(item: S) => t.object({ items: t.array(item), next: t.option(t.int) });

const meta = { signedIn: true };
const slug = arg("slug", t.string);
const username = arg("username", t.string);

export class Users extends contract("Users", {
  register: { args: [NewUser], returns: User, throws: { Taken }, batch: false },
  login: { args: [Login], returns: User, throws: { BadCredentials }, batch: false },
  logout: { verb: "POST", batch: false },
  me: { returns: t.option(User) },
  update: { args: [UserPatch], returns: User, throws: { Taken }, meta, invalidates: () => Object.values(contracts) },
}) {}

const profiles = {
  get: { args: [username], returns: Profile },
  follow: { args: [username, arg("following", t.boolean)], returns: Profile, meta, invalidates: ["get"] },
} as const;
const articles = {
  list: { args: [ArticleFilter], returns: Page(Article) },
  get: { args: [slug], returns: Article },
  create: { args: [NewArticle], returns: Article, meta, invalidates: ["list", "tags"] },
  update: { args: [slug, t.partial(NewArticle)], returns: Article, meta, invalidates: ["list", "get", "tags"] },
  delete: { args: [slug], meta, invalidates: ["list", "tags"] },
  favorite: { args: [slug, arg("favorited", t.boolean)], idempotent: true, meta, invalidates: ["list", "get"] },
  tags: { returns: t.array(t.string) },
} as const;
const comments = {
  list: { args: [slug], returns: t.array(Comment) },
  add: { args: [slug, NewComment], meta, invalidates: ["list"] },
  delete: { args: [arg("id", t.int)], meta, invalidates: ["list"] },
} as const;

export class Profiles extends contract("Profiles", profiles, { throws: { NotFound } }) {}
export class Articles extends contract("Articles", articles, { throws: { NotFound } }) {}
export class Comments extends contract("Comments", comments, { throws: { NotFound } }) {}

export const contracts = { users: Users, profiles: Profiles, articles: Articles, comments: Comments };
