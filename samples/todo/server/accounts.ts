import { createHash, randomBytes, randomUUID, scrypt, timingSafeEqual } from "node:crypto";
import { ApiError } from "class-remoting";
import type { Call } from "class-remoting/server";
import type { AccountsApi, Credentials, Session } from "../contract.js";
import type { Queries } from "./database.js";
import type { Tokens } from "./tokens.js";

interface User {
  id: string;
  email: string;
  salt: Uint8Array;
  hash: Uint8Array;
}

const SESSION_SECONDS = 30 * 24 * 60 * 60;

/** How long a replaced token still works: two tabs may refresh at once, and an answer may be lost. */
const GRACE_SECONDS = 10;

const digest = (token: string) => createHash("sha256").update(token).digest();

const hashPassword = (password: string, salt: Uint8Array) =>
  new Promise<Buffer>((resolve, reject) => {
    scrypt(password.normalize(), salt, 32, { N: 2 ** 15, p: 3, maxmem: 2 ** 26 }, (error, hash) =>
      error ? reject(error) : resolve(hash),
    );
  });

export class Accounts implements AccountsApi {
  constructor(
    private readonly call: Call,
    private readonly tokens: Tokens,
    private readonly db: Queries,
    /** Asked for only after a password is hashed: an open transaction holds PGlite's one connection. */
    private readonly transaction: () => Promise<Queries>,
  ) {}

  async signUp({ email, password }: Credentials) {
    const salt = randomBytes(16);
    const hash = await hashPassword(password, salt);
    const insert =
      "insert into users (email, salt, hash) values (lower($1), $2, $3) on conflict do nothing returning *";
    const [user] = (await (await this.transaction()).query<User>(insert, [email, salt, hash])).rows;
    if (!user) throw new ApiError("conflict", "This address has an account already");
    return this.startSession(user);
  }

  async signIn({ email, password }: Credentials) {
    const [user] = (await this.db.query<User>("select * from users where email = lower($1)", [email])).rows;
    // Hashed for an unknown address too, so that the time taken gives nothing away.
    const hash = await hashPassword(password, user?.salt ?? randomBytes(16));
    if (!user || !timingSafeEqual(hash, user.hash)) throw new ApiError("unauthenticated", "Wrong address or password");
    return this.startSession(user);
  }

  /** Each refresh replaces the token. One that comes back later was copied, so all that descend from its sign-in are revoked. */
  async refresh() {
    const replace = `update sessions set replaced_at = coalesce(replaced_at, now()) from users
      where id = user_id and token_hash = $1 and expires_at > now()
      returning users.*, family, replaced_at < now() - $2 * interval '1 second' as "isReused"`;
    const tx = await this.transaction();
    const [user] = (
      await tx.query<User & { family: string; isReused: boolean }>(replace, [
        digest(this.refreshToken()),
        GRACE_SECONDS,
      ])
    ).rows;
    if (user && !user.isReused) return this.startSession(user, user.family);
    if (user) await this.signOut();
    return undefined;
  }

  async signOut() {
    const revoke =
      "delete from sessions where expires_at < now() or family = (select family from sessions where token_hash = $1)";
    await (await this.transaction()).query(revoke, [digest(this.refreshToken())]);
    this.setCookie("", 0);
  }

  private async startSession(user: User, family: string = randomUUID()): Promise<Session> {
    const token = randomBytes(32).toString("base64url");
    const insert = "insert into sessions values ($1, $2, now() + $3 * interval '1 second', $4)";
    await (await this.transaction()).query(insert, [digest(token), user.id, SESSION_SECONDS, family]);
    this.setCookie(token, SESSION_SECONDS);
    return this.sessionOf(user);
  }

  private async sessionOf({ id, email }: User): Promise<Session> {
    return { email, accessToken: await this.tokens.issue(id) };
  }

  private refreshToken(): string {
    return /(?:^|;\s*)refresh=([\w-]+)/.exec(this.call.headers.cookie ?? "")?.[1] ?? "";
  }

  /** Add `Secure` when the app is served over HTTPS. */
  private setCookie(token: string, seconds: number): void {
    this.call.response.headers.append(
      "set-cookie",
      `refresh=${token}; Max-Age=${seconds}; Path=/Accounts; HttpOnly; SameSite=Strict`,
    );
  }
}
