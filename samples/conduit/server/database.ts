import { PGlite } from "@electric-sql/pglite";
import { onceAProcess } from "./once-a-process";
import { seed } from "./seed";

async function open(): Promise<PGlite> {
  const db = await PGlite.create(process.env.DATA ?? ".data");
  await db.exec(`
    create table if not exists users (
      id serial primary key, email text not null unique, username text not null unique, password text, bio text, image text
    );
    create table if not exists sessions (token_hash bytea primary key, user_id int not null references users, expires_at timestamptz not null);
    create table if not exists follows (follower_id int references users, followed_id int references users, primary key (follower_id, followed_id));
    create table if not exists articles (
      id serial primary key, slug text not null unique, author_id int not null references users, title text not null,
      description text not null, body text not null, tags text[] not null, created_at timestamptz not null default now()
    );
    create table if not exists favorites (article_id int references articles on delete cascade, user_id int references users, primary key (article_id, user_id));
    create table if not exists comments (
      id serial primary key, article_id int not null references articles on delete cascade, author_id int not null references users,
      body text not null, created_at timestamptz not null default now()
    );
  `);
  if (!(await db.query("select from users limit 1")).rows.length) await db.transaction(seed);
  return db;
}

/** Each change is one statement, so none needs a transaction. */
export async function rows<T>(sql: string, ...values: unknown[]): Promise<T[]> {
  const db = await onceAProcess("database", open);
  return (await db.query<T>(sql, values)).rows;
}

/** The user `u`, as the viewer `$1` sees them. */
export const PROFILE = `json_build_object('username', u.username, 'bio', u.bio, 'image', u.image,
  'following', exists (select from follows where follower_id = $1 and followed_id = u.id))`;
