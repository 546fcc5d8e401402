import { createHash, randomBytes } from "node:crypto";
import { ApiError } from "class-remoting";
import { type Call, provider } from "class-remoting/server";
import { rows } from "./database";

const SESSION_SECONDS = 30 * 24 * 60 * 60;

const digest = (token: string) => createHash("sha256").update(token).digest();
const tokenOf = (call: Call) => /(?:^|;\s*)session=([\w-]+)/.exec(call.headers.cookie ?? "")?.[1] ?? "";

/** Add `Secure` when the app is served over HTTPS. */
const setCookie = (call: Call, token: string, seconds: number) =>
  call.response.headers.append("set-cookie", `session=${token}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax`);

/** The id of whoever is signed in, or null. */
export const viewer = provider(async (call) => {
  const select = "select user_id as id from sessions where token_hash = $1 and expires_at > now()";
  const [session] = await rows<{ id: number }>(select, digest(tokenOf(call)));
  return session?.id ?? null;
});

export async function requireSignIn(call: Call, next: () => Promise<unknown>): Promise<unknown> {
  if (call.method.meta.signedIn && !(await call.get(viewer))) throw new ApiError("unauthenticated", "Sign in first");
  return next();
}

export async function startSession(call: Call, userId: number): Promise<void> {
  const token = randomBytes(32).toString("base64url");
  await rows(
    "insert into sessions values ($1, $2, now() + $3 * interval '1 second')",
    digest(token),
    userId,
    SESSION_SECONDS,
  );
  setCookie(call, token, SESSION_SECONDS);
}

export async function endSession(call: Call): Promise<void> {
  await rows("delete from sessions where token_hash = $1", digest(tokenOf(call)));
  setCookie(call, "", 0);
}
