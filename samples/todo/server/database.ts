import { mkdirSync } from "node:fs";
import { PGlite, type Transaction } from "@electric-sql/pglite";
import { provider } from "class-remoting/server";

/** Opens the database in a folder, and makes its tables on the first run. */
export async function openDatabase(folder: string): Promise<PGlite> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const db = await PGlite.create(folder);
  await db.exec(`
    create table if not exists settings (name text primary key, value bytea not null);
    create table if not exists users (
      id uuid primary key default gen_random_uuid(),
      email text not null unique,
      salt bytea not null,
      hash bytea not null
    );
    create table if not exists sessions (
      token_hash bytea primary key,
      user_id uuid not null references users,
      expires_at timestamptz not null
    );
    alter table sessions
      add column if not exists family uuid not null default gen_random_uuid(),
      add column if not exists replaced_at timestamptz;
    create table if not exists todos (
      id uuid primary key default gen_random_uuid(),
      position bigserial,
      user_id uuid not null references users,
      text text not null,
      done boolean not null default false,
      created_at timestamptz not null default now()
    );
    create index if not exists todos_by_user on todos (user_id, position);
  `);
  return db;
}

interface OpenTransaction {
  query: Transaction["query"];
  end(failed: boolean): Promise<void>;
}

export type Queries = Pick<Transaction, "query">;

/** One transaction a call. It commits before the response is sent, and rolls back if the call fails. */
export function transactionProvider(db: PGlite) {
  // PGlite keeps a transaction open for as long as a callback runs, so this callback waits for `end`.
  const begin = () =>
    new Promise<OpenTransaction>((opened, refused) => {
      const closed: Promise<void> = db.transaction(async (tx) => {
        const failed = await new Promise<boolean>((decide) => {
          const end = (failed: boolean) => {
            decide(failed);
            return closed;
          };
          opened({ query: tx.query.bind(tx), end });
        });
        if (failed) await tx.rollback();
      });
      closed.catch(refused);
    });
  return provider(begin, { dispose: (transaction, { failed }) => transaction.end(failed) });
}
