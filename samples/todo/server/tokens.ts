import { randomBytes } from "node:crypto";
import { ApiError } from "class-remoting";
import { errors, jwtVerify, SignJWT } from "jose";
import type { Queries } from "./database.js";

/** Short-lived access tokens. */
export class Tokens {
  private constructor(
    private readonly key: Uint8Array,
    private readonly seconds: number,
  ) {}

  /** The signing key is made on the first run and kept in the database, so tokens outlive a restart. */
  static async load(db: Queries, seconds: number): Promise<Tokens> {
    await db.query("insert into settings values ('token key', $1) on conflict do nothing", [randomBytes(32)]);
    const { rows } = await db.query<{ value: Uint8Array }>("select value from settings where name = 'token key'");
    return new Tokens(rows[0]?.value as Uint8Array, seconds);
  }

  issue(userId: string): Promise<string> {
    return new SignJWT()
      .setProtectedHeader({ alg: "HS256" })
      .setSubject(userId)
      .setExpirationTime(`${this.seconds}s`)
      .sign(this.key);
  }

  /** The id of the user that an Authorization header stands for. */
  async userOf(authorization = ""): Promise<string> {
    try {
      const token = authorization.replace(/^Bearer /i, "");
      const { payload } = await jwtVerify(token, this.key, { algorithms: ["HS256"], requiredClaims: ["sub", "exp"] });
      return payload.sub as string;
    } catch (error) {
      throw error instanceof errors.JOSEError ? new ApiError("unauthenticated", "Sign in first") : error;
    }
  }
}
